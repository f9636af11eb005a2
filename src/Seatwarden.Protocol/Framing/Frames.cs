using System.Buffers.Binary;
using System.Net.Sockets;
#if NET
using System.Runtime.CompilerServices;
#endif
using System.Security.Authentication;
using Seatwarden.Licensing.Binary;

namespace Seatwarden.Protocol.Framing;

/// <summary>A frame is a 32-bit big-endian length and that many bytes.</summary>
internal static class Frames
{
    public const int HeaderLength = 4;
    public const int MaxToServer = 64 * 1024;
    public const int MaxToClient = 4 * 1024 * 1024;

#if NET
    /// <summary>Reads one frame's body, or null at the end of the stream.</summary>
    /// <param name="stream">An open connection.</param>
    /// <param name="limit">The longest body to accept.</param>
    /// <param name="cancellation">Ends the wait.</param>
    /// <exception cref="InvalidDataException">The length is beyond the limit.</exception>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public static async ValueTask<byte[]?> ReadAsync(Stream stream, int limit, CancellationToken cancellation)
    {
        var header = new byte[HeaderLength];
        var headerBytes = await stream
            .ReadAtLeastAsync(header, header.Length, throwOnEndOfStream: false, cancellation)
            .ConfigureAwait(false);
        if (headerBytes < header.Length)
        {
            return null;
        }

        var length = LengthIn(header, limit);

        // Memory grows with the bytes that arrive, not with the length that is claimed.
        var body = new byte[Math.Min(length, 4096)];
        await stream.ReadExactlyAsync(body, cancellation).ConfigureAwait(false);
        while (body.Length < length)
        {
            var filled = body.Length;
            Array.Resize(ref body, (int)Math.Min(length, filled * 4L));
            await stream.ReadExactlyAsync(body.AsMemory(filled), cancellation).ConfigureAwait(false);
        }

        return body;
    }
#endif

    /// <exception cref="InvalidDataException">The length is beyond the limit.</exception>
    public static int LengthIn(ReadOnlySpan<byte> header, int limit)
    {
        var length = BinaryPrimitives.ReadUInt32BigEndian(header);
        return length <= limit
            ? (int)length
            : throw new InvalidDataException($"A message of {length} bytes is beyond the limit of {limit}.");
    }

    /// <summary>A whole frame: the length, then what <paramref name="write"/> writes.</summary>
    public static byte[] Encode(Action<BinaryWriter> write)
    {
        var frame = BinaryFields.Encode(writer =>
        {
            writer.Write(0);
            write(writer);
        });
        BinaryPrimitives.WriteInt32BigEndian(frame, frame.Length - HeaderLength);
        return frame;
    }

    public static bool IsConnectionFault(Exception e) => e
        is IOException
        or InvalidDataException
        or SocketException
        or System.Net.WebSockets.WebSocketException
        or AuthenticationException
        or ObjectDisposedException
        or OperationCanceledException;
}
