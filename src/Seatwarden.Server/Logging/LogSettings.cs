namespace Seatwarden.Server.Logging;

/// <param name="File">An absolute path.</param>
/// <param name="IsJson">Whether each line is a JSON object.</param>
/// <param name="Excluded">Topics that are left out.</param>
internal sealed record LogSettings(string File, bool IsJson, IReadOnlySet<LogTopic> Excluded);
