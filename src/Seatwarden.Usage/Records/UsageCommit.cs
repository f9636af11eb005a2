namespace Seatwarden.Usage.Records;

internal sealed record UsageCommit(CommitId Id, DateTimeOffset Time, IReadOnlyList<UsageRecord> Records)
{
    public Remark? Remark { get; init; }
}
