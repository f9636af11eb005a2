using System.Text;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Protocol.Tunnelling;

/// <summary>The status and the headers of an HTTP/1 response.</summary>
internal sealed record HttpHead(int Status, ILookup<string, string> Headers)
{
    public const int MaxBytes = 32 * 1024;

    /// <summary>Collects a response's bytes, one at a time so that none is taken from what follows the head.</summary>
    /// <returns>The head, once it is complete.</returns>
    /// <exception cref="InvalidDataException">The bytes are no HTTP response.</exception>
    public static HttpHead? Add(StringBuilder received, byte next)
    {
        var length = received.Append((char)next).Length;
        if ((length == 5 && received.ToString() != "HTTP/") || length > MaxBytes)
        {
            throw new InvalidDataException("It is no HTTP response.");
        }

        if (length < 5 || next != '\n' || received.ToString(length - 3, 3) != "\n\r\n")
        {
            return null;
        }

        var lines = received.ToString().Split('\n');
        var headers = lines.Skip(1).Select(line => line.Split(':', 2)).Where(pair => pair.Length == 2);
        return Numbers.TryParse(lines[0].Split(' ').ElementAtOrDefault(1)?.Trim() ?? "", 100, 999, out var status)
            ? new(status, headers.ToLookup(pair => pair[0], pair => pair[1].Trim(), StringComparer.OrdinalIgnoreCase))
            : throw new InvalidDataException("It is no HTTP response.");
    }
}
