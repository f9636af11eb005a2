using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Admin.Status;

/// <summary>Reads a status or a report, whose JSON the server sends in several messages.</summary>
internal static class JsonParts
{
    private const int MaxBytes = 256 * 1024 * 1024;

    /// <exception cref="JsonException">The JSON is malformed or incomplete.</exception>
    public static async Task<T> ReadAsync<T>(
        RequestConnection connection,
        Message first,
        JsonTypeInfo<T> type,
        CancellationToken cancellation)
    {
        using var json = new MemoryStream();
        var answer = first;
        while (answer is Message.StatusPart part && json.Length < MaxBytes)
        {
            json.Write(part.Json.Span);
            answer = await connection.AskAsync(null, cancellation).ConfigureAwait(false);
        }

        return JsonSerializer.Deserialize(json.GetBuffer().AsSpan(0, (int)json.Length), type) ?? throw new JsonException();
    }
}
