namespace Seatwarden.Logging;

/// <param name="File">An absolute path.</param>
/// <param name="IsJson">Whether each line is a JSON object.</param>
/// <param name="Excluded">Topics that are left out.</param>
internal sealed record LogSettings(string File, bool IsJson, IReadOnlySet<LogTopic> Excluded)
{
    public const int UsualMegabytes = 1024;

    /// <summary>For the file and its older half together; 0 for no limit.</summary>
    public int LimitMegabytes { get; init; } = UsualMegabytes;
}
