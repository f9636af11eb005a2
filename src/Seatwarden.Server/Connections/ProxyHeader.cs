using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Seatwarden.Server.Connections;

/// <summary>
/// Reads the header of the PROXY protocol, version 1 or 2, in which a balancer names the client that it passes on. No byte beyond
/// the header is read, so the TLS handshake can follow on the same socket.
/// </summary>
internal static class ProxyHeader
{
    public const int StartLength = 5;

    private const int LongestLine = 107;
    private const int BinaryStartLength = 16;
    private const byte ProxyCommand = 0x21;
    private const byte LocalCommand = 0x20;
    private const byte TcpOverIPv4 = 0x11;
    private const byte TcpOverIPv6 = 0x21;

    private static ReadOnlySpan<byte> BinarySignature => "\r\n\r\n\0\r\nQUIT\n"u8;

    public static bool IsStartOfOne(ReadOnlySpan<byte> start) =>
        start.SequenceEqual("PROXY"u8) || BinarySignature.StartsWith(start);

    /// <returns>The client's address, or null if the balancer speaks for itself, as in a health check.</returns>
    /// <exception cref="InvalidDataException">The header is malformed.</exception>
    public static async Task<IPAddress?> ReadAsync(Socket socket, CancellationToken cancellation)
    {
        // The balancer's own machine may also connect without a header. The first byte of a TLS handshake is always 22.
        var first = new byte[1];
        if (await socket.ReceiveAsync(first, SocketFlags.Peek, cancellation) == 0 || (char)first[0] is not ('P' or '\r'))
        {
            return null;
        }

        await using var stream = new NetworkStream(socket, ownsSocket: false);
        return await (first[0] == 'P' ? ReadLineAsync(stream, cancellation) : ReadBinaryAsync(stream, cancellation));
    }

    private static async Task<IPAddress?> ReadLineAsync(Stream stream, CancellationToken cancellation)
    {
        var line = new byte[LongestLine];
        var length = 0;
        while (length < LongestLine && !line.AsSpan(0, length).EndsWith("\r\n"u8))
        {
            await stream.ReadExactlyAsync(line.AsMemory(length++, 1), cancellation);
        }

        return Encoding.ASCII.GetString(line, 0, length).Split(' ') switch
        {
            ["PROXY", "TCP4" or "TCP6", var source, _, _, [.., '\n']] when IPAddress.TryParse(source, out var client) => client,
            ["PROXY", "UNKNOWN\r\n"] or ["PROXY", "UNKNOWN", .., [.., '\n']] => null,
            _ => throw Malformed(),
        };
    }

    private static async Task<IPAddress?> ReadBinaryAsync(Stream stream, CancellationToken cancellation)
    {
        var start = new byte[BinaryStartLength];
        await stream.ReadExactlyAsync(start, cancellation);
        var (command, family) = (start[12], start[13]);
        if (!start.AsSpan().StartsWith(BinarySignature) || command is not (ProxyCommand or LocalCommand))
        {
            throw Malformed();
        }

        var rest = new byte[BinaryPrimitives.ReadUInt16BigEndian(start.AsSpan(14))];
        await stream.ReadExactlyAsync(rest, cancellation);
        return (command, family, rest.Length) switch
        {
            (ProxyCommand, TcpOverIPv4, >= 12) => new IPAddress(rest[..4]),
            (ProxyCommand, TcpOverIPv6, >= 36) => new IPAddress(rest[..16]),
            (ProxyCommand, TcpOverIPv4 or TcpOverIPv6, _) => throw Malformed(),
            _ => null,
        };
    }

    private static InvalidDataException Malformed() => new("The PROXY header is malformed.");
}
