using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Queueing;

/// <summary>The queue of one family of features. The cost of a request grows with its lanes, not with its waiters.</summary>
internal sealed class WaitQueue(SeatCounts counts)
{
    private readonly Lanes _lanes = new();
    private readonly Dictionary<string, Party> _parties = [];
    private readonly Dictionary<EntryId, Party> _partyOf = [];
    private readonly Dictionary<string, HashSet<Party>> _partiesByName = [];

    /// <summary>Pools that a waiter has the first right to.</summary>
    public HashSet<Pool> Awaited { get; } = [];

    public IEnumerable<Entry> HeadsOfParties => _parties.Values.Select(party => party.Head);

    public int Count => _partyOf.Count;

    /// <summary>Whether any waiter's lane depends on what is out under its names.</summary>
    public bool GoesByNames => _partiesByName.Count > 0;

    public Party? PartyOf(Entry waiter) => _partyOf.GetValueOrDefault(waiter.Id);

    /// <inheritdoc cref="Lanes.HeadAfter"/>
    public Entry? HeadAfter(long order) => _lanes.HeadAfter(order);

    public void Add(Entry waiter, Likeness likeness)
    {
        if (_parties.TryGetValue(likeness.Key, out var party))
        {
            _lanes.Remove(party);
        }
        else
        {
            party = Found(waiter, likeness);
        }

        _partyOf.Add(waiter.Id, party);
        party.Waiters.Add(waiter);
        _lanes.Add(party);
    }

    public void Remove(Entry waiter)
    {
        if (!_partyOf.Remove(waiter.Id, out var party))
        {
            return;
        }

        _lanes.Remove(party);
        party.Waiters.Remove(waiter);
        if (party.Waiters.Count > 0)
        {
            _lanes.Add(party);
        }
        else
        {
            Disband(party);
        }
    }

    /// <summary>What is out under that name has changed, so its parties may belong in other lanes.</summary>
    public void Reconsider(string name)
    {
        if (!_partiesByName.TryGetValue(name, out var parties))
        {
            return;
        }

        foreach (var party in parties)
        {
            var lane = party.Likeness.LaneOf(party.Head, counts);
            if (lane != party.Lane)
            {
                _lanes.Remove(party);
                party.Lane = lane;
                _lanes.Add(party);
            }
        }
    }

    private Party Found(Entry waiter, Likeness likeness)
    {
        var party = new Party(likeness) { Lane = likeness.LaneOf(waiter, counts) };
        _parties.Add(likeness.Key, party);
        foreach (var name in likeness.Names)
        {
            _partiesByName.Ensure(name).Add(party);
        }

        return party;
    }

    private void Disband(Party party)
    {
        _parties.Remove(party.Likeness.Key);
        foreach (var name in party.Likeness.Names)
        {
            var parties = _partiesByName[name];
            parties.Remove(party);
            if (parties.Count == 0)
            {
                _partiesByName.Remove(name);
            }
        }
    }
}
