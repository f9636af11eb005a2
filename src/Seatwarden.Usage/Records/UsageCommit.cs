namespace Seatwarden.Usage.Records;

/// <summary>What one journal commit adds to a usage file: its records, and perhaps a remark before them.</summary>
internal sealed record UsageCommit(CommitId Id, DateTimeOffset Time, IReadOnlyList<UsageRecord> Records)
{
    public Remark? Remark { get; init; }
}
