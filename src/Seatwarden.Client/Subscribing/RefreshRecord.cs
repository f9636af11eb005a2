using System.Text.Json;
using System.Text.Json.Serialization;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Client.Subscribing;

/// <summary>
/// A refresh that failed or did not finish. It is stored, so that a program which runs for a moment learns what the runs before
/// it found. It only informs: a file that is damaged or cannot be written is passed over.
/// </summary>
internal sealed record RefreshRecord
{
    private const int CurrentFormat = 1;

    public int Format { get; init; } = CurrentFormat;

    /// <summary>The issue that was to be replaced. The record says nothing about a later one.</summary>
    public int Issue { get; init; }

    public DateTimeOffset At { get; init; }

    public bool IsUnfinished { get; init; }

    public FailureReason Reason { get; init; }

    public string? Message { get; init; }

    [JsonIgnore]
    public bool IsRefusal =>
        Reason is FailureReason.UnknownKey or FailureReason.Ended or FailureReason.Disabled or FailureReason.NotActivated;

    public static RefreshRecord? Read(string path, int issue) =>
        Read(path) is { Format: CurrentFormat } record && record.Issue == issue ? record : null;

    /// <summary>Stores a record, or deletes the file for null. A file of a newer format is left untouched.</summary>
    public static void Write(string path, RefreshRecord? record)
    {
        try
        {
            if (Read(path)?.Format > CurrentFormat)
            {
                return;
            }

            if (record is null)
            {
                File.Delete(path);
                return;
            }

            AtomicFile.Write(path, JsonSerializer.Serialize(record, RefreshJson.Default.RefreshRecord), overwrite: true);
        }
        catch (Exception e) when (e is LicensingException || TextFile.IsFileError(e))
        {
            // The next process tries for itself.
        }
    }

    private static RefreshRecord? Read(string path)
    {
        try
        {
            return File.Exists(path) ? JsonSerializer.Deserialize(TextFile.Read(path), RefreshJson.Default.RefreshRecord) : null;
        }
        catch (Exception e) when (e is LicensingException or JsonException)
        {
            return null;
        }
    }
}

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase)]
[JsonSerializable(typeof(RefreshRecord))]
internal sealed partial class RefreshJson : JsonSerializerContext;
