using Seatwarden.Usage.Records;

namespace Seatwarden.Usage.Chain;

/// <summary>
/// One row of the usage table, with what the annex adds to it. The text is UTF-8, and valid until the next row.
/// </summary>
internal readonly ref struct UsageRow
{
    public long Id { get; init; }

    public long Time { get; init; }

    /// <summary>
    /// <see cref="Time"/>, clamped to the range of dates, since a row is read before the file has been verified.
    /// </summary>
    public long WallTime => Math.Clamp(Time, 0, 250_000_000_000);

    public ReadOnlySpan<byte> Action { get; init; }

    public ReadOnlySpan<byte> Comment { get; init; }

    /// <summary>Set on the first row of each journal commit.</summary>
    public CommitId Commit { get; init; }

    /// <summary>On a USAGE row, the seats above the soft limit.</summary>
    public long Above { get; init; }

    public ReadOnlySpan<byte> Project { get; init; }

    /// <summary>The encoded remark that precedes this row; empty if there is none.</summary>
    public ReadOnlySpan<byte> Remark { get; init; }
}
