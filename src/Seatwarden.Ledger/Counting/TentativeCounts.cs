using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Counting;

/// <summary>
/// Tries changes on the real counts, and records them so that they can be undone. The caller must undo all of them before the
/// next decision, or the counts would disagree with the entries.
/// </summary>
internal sealed class TentativeCounts(SeatCounts counts)
{
    private readonly List<(Entry? Before, Entry? After)> _steps = [];

    public SeatCounts Counts => counts;

    public IReadOnlyList<(Entry? Before, Entry? After)> Steps => _steps;

    public void Try(Entry? before, Entry? after)
    {
        counts.Replace(before, after);
        _steps.Add((before, after));
    }

    public void TakeBack(int stepsToKeep = 0)
    {
        for (var i = _steps.Count - 1; i >= stepsToKeep; i--)
        {
            counts.Replace(_steps[i].After, _steps[i].Before);
            _steps.RemoveAt(i);
        }
    }
}
