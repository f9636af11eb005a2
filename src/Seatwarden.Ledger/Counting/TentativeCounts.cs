using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Counting;

/// <summary>Changes that are tried on the counts, and taken back.</summary>
internal sealed class TentativeCounts(SeatCounts counts)
{
    private readonly List<(Entry? Before, Entry? After)> _steps = [];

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
