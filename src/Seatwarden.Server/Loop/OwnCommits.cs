using Seatwarden.Server.Journal;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Loop;

/// <summary>The commits of one tenure, as far as is needed to tell them from lost ones that had the same names.</summary>
internal sealed class OwnCommits
{
    private readonly Dictionary<long, long> _lastOfHistory = [];
    private long _earliestMilliseconds = long.MaxValue;

    /// <summary>0 before the first commit.</summary>
    public long History => _lastOfHistory.Keys.DefaultIfEmpty().Max();

    public void Add(JournalEntry entry)
    {
        _lastOfHistory[entry.Id.History] = entry.Id.Sequence;
        _earliestMilliseconds = Math.Min(_earliestMilliseconds, entry.Time.ToUnixTimeMilliseconds());
    }

    public bool Contains(CommitId commit, DateTimeOffset? time)
    {
        var wasNamed = commit.Sequence <= _lastOfHistory.GetValueOrDefault(commit.History);
        var isFromBefore = time?.ToUnixTimeMilliseconds() < _earliestMilliseconds;
        return wasNamed && !isFromBefore;
    }
}
