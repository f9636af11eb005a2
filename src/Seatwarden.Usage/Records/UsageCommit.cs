namespace Seatwarden.Usage.Records;

/// <summary>Names one commit of one journal. The servers of a HAL group have the same names for the same commits.</summary>
/// <param name="History">When the journal began, in Unix milliseconds.</param>
/// <param name="Sequence">The commit's number in it.</param>
internal readonly record struct CommitId(long History, long Sequence);

internal sealed record UsageCommit(CommitId Id, DateTimeOffset Time, IReadOnlyList<UsageRecord> Records);
