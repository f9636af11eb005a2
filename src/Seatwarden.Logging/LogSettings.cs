namespace Seatwarden.Logging;

/// <summary>Where and what the server logs.</summary>
/// <param name="File">The log's absolute path.</param>
/// <param name="IsJson">Whether each line is a JSON object.</param>
/// <param name="Excluded">The topics that are left out.</param>
internal sealed record LogSettings(string File, bool IsJson, IReadOnlySet<LogTopic> Excluded)
{
    public const int UsualMegabytes = 1024;

    /// <summary>The size limit of the log and its .old file together; 0 for no limit.</summary>
    public int LimitMegabytes { get; init; } = UsualMegabytes;
}
