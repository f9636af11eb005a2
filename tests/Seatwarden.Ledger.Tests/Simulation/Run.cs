using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Recovery;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Binary;
using Seatwarden.Store.Journal;

namespace Seatwarden.Ledger.Tests;

/// <summary>
/// One life of one site, from a seed: clients come and go among reloads, failed commits, crashes and passing days.
/// </summary>
internal sealed class Run
{
    private readonly Random _random;
    private readonly string _share;
    private readonly Checker _checker;
    private readonly Guid[] _sessions = new Guid[24];
    private readonly List<byte[]> _journal = [];
    private byte[] _snapshot = Snapshot.Empty.Encode();
    private SeatLedger _ledger;
    private DateTimeOffset _now = World.Start;
    private long _number;
    private int _seen;

    public Run(int seed)
    {
        _random = new Random(seed);
        _share = _random.GetItems(["HOST", "USER", "CUSTOM", "HOST|USER"], 1)[0];
        _checker = new Checker(new World(_random, _share, 0, null));
        _ledger = new SeatLedger(new LedgerState(), _checker.World.ToCatalog(_now));
    }

    public int WaitersServed => _checker.WaitersServed;

    public int BundlesServed => _checker.BundlesServed;

    public void Live(int steps)
    {
        while (steps > 0)
        {
            var undo = _random.Next(40) == 0 ? _checker.Checkpoint() : null;
            for (var batch = _random.Next(1, 6); batch > 0 && steps > 0; batch--, steps--)
            {
                Step();
            }

            EndBatch(undo);
            switch (_random.Next(300))
            {
                case 0:
                    _checker.World = new World(_random, _share, World.DayOf(_now), _checker.World);
                    _ledger.Adopt(_checker.World.ToCatalog(_now));
                    break;
                case 1:
                    Crash();
                    break;
            }
        }

        Crash();
        Drain();
        foreach (var session in _sessions)
        {
            Decide(new Request.Release(session, Cause.TimedOut));
        }

        for (var year = 0; year < 2; year++)
        {
            _now = _now.AddDays(366);
            Decide(new Request.Tick());
        }

        Assert.Empty(_ledger.State.Entries);
        Assert.All(World.Names, name => Assert.Equal(0, _ledger.CountsOf($"ACME/{name}").Used));
    }

    private static byte[] Bytes(IEnumerable<Entry> entries)
    {
        LedgerEvent[] events = [.. entries.OrderBy(entry => entry.Order).Select(entry => new LedgerEvent.Opened(entry))];
        return BinaryFields.Encode(writer => writer.WriteList(events, EventCodec.Write));
    }

    private void Step()
    {
        _now = _now.AddSeconds(_random.Next(500) == 0 ? _random.Next(100_000) : _random.Next(60));
        var client = _random.Next(_sessions.Length);
        if (_sessions[client] == Guid.Empty)
        {
            _sessions[client] = NewToken();
        }

        var session = _sessions[client];
        var some = _checker.Entries.Count == 0 ? null : _checker.Entries.ElementAt(_random.Next(_checker.Entries.Count));
        var who = World.People[client % World.People.Length] with { JobPath = JobPathOf(client) };
        var count = _random.Next(1, 4);
        var feature = $"ACME/{World.Names[_random.Next(World.Names.Length)]}";
        var wanted = new WantedFeature(feature, new(_random.Next(8) == 0 ? 2 : 1, 0), $"c{_random.Next(3)}", []);
        var reservation = _checker.Entries.FirstOrDefault(entry => entry.Kind == EntryKind.Reservation);
        var request = _random.Next(100) switch
        {
            < 8 when reservation is not null => new Request.Checkout(
                new(session, ++_number),
                who,
                reservation.Wanted with { Reservation = reservation.Id.Session },
                count,
                Queue: _random.Next(3) == 0),
            < 14 => NewBundle(session, who, wanted),
            < 16 => NewReservations(wanted),
            < 45 => new Request.Checkout(new(session, ++_number), who, wanted, count, Queue: _random.Next(3) == 0),
            < 48 => new Request.Borrow(new(NewToken(), 0), who, wanted, count, _random.Next(1, 5)),
            < 52 when some is { NeedsSession: true } =>
                new Request.Checkout(some.Id, some.Who, some.Wanted, some.Count, Queue: true),
            < 52 when some is { Id.IsReservation: true, Bundle: null } =>
                new Request.Reserve(some.Id.Session, some.Who, some.Wanted, some.Count, TimeSpan.FromMinutes(9)) { Queue = true },
            < 54 when reservation is not null => new Request.Prolong(reservation.Id.Session, TimeSpan.FromMinutes(5)),
            < 80 when some is not null => some.Kind == EntryKind.Borrow
                ? new Request.Return(some.Id)
                : new Request.Checkin(some.Id, _random.Next(3) == 0 ? 1 : 0),
            < 95 => new Request.Release(session, Cause.TimedOut),
            96 when some is not null && _random.Next(20) == 0 => new Request.Remove(some.Id),
            97 => new Request.Reserve(NewToken(), Requester.Unknown, wanted, count, TimeSpan.FromMinutes(_random.Next(1, 90))),
            98 when some is not null => some.Kind == EntryKind.Reservation
                ? new Request.Unreserve(some.Id.Session)
                : new Request.Free(some.Id),
            _ => (Request)new Request.Tick(),
        };

        var outcome = Decide(request);

        var asked = (request as Request.Checkout)?.Wanted ?? (request as Request.Borrow)?.Wanted;
        var isNewForPlain = ReferenceEquals(asked, wanted) && wanted.FeatureKey == "ACME/plain";
        if (isNewForPlain && outcome.Refusal?.Error.Code == ReturnCode.NotEnoughLicenses)
        {
            _checker.JudgeShortage(who, count, long.MaxValue, _now);
        }

        if (some is { Kind: EntryKind.Waiting, Wanted.FeatureKey: "ACME/plain", IsOfReservation: false, Bundle: null }
            && _checker.Entries.Contains(some))
        {
            _checker.JudgeShortage(some.Who, some.Count, some.Order, _now);
        }

        if (_random.Next(50) == 0)
        {
            RecallIdleSeats();
        }

        if (_random.Next(200) == 0)
        {
            Recover();
        }
    }

    // Clients 0 to 3 are lmxruns, within which clients 12 to 15 run on the same machines.
    private static string JobPathOf(int client) => client switch
    {
        < 4 => $"job{client}",
        >= 12 and < 16 => $"job{client - 12}/inner",
        _ => "",
    };

    private WantedFeature[] SomeFeaturesBeside(WantedFeature first) =>
    [
        first,
        .. _random.GetItems(World.Names, _random.Next(1, 3)).Select(name => first with { FeatureKey = $"ACME/{name}" }),
    ];

    private Request.CheckoutAll NewBundle(Guid session, Requester who, WantedFeature first)
    {
        var queue = _random.Next(3) > 0;
        return new(Array.ConvertAll(SomeFeaturesBeside(first), wanted =>
            new Request.Checkout(new(session, ++_number), who, wanted, _random.Next(1, 3), queue)));
    }

    private Request.ReserveAll NewReservations(WantedFeature first)
    {
        var features = _random.Next(2) == 0 ? [first] : SomeFeaturesBeside(first);
        return new(Array.ConvertAll(features, wanted =>
            new Request.Reserve(NewToken(), Requester.Unknown, wanted, 1, TimeSpan.FromMinutes(3)) { Queue = true }));
    }

    /// <summary>As after a loss of commits: every seat is in doubt, most holders come back, and nobody else gets one.</summary>
    private void Recover()
    {
        var seats = _checker.Entries.Where(entry => entry.Kind == EntryKind.Seat).ToList();
        var borrows = _checker.Entries.Where(entry => entry.IsAboutBorrow).ToList();
        var step = TimeSpan.FromSeconds(_random.Next(600));
        var served = WaitersServed;
        Decide(new Request.HoldBack(HeldBackSeats.AllUncounted, 1));
        Decide(new Request.Freeze(IsFrozen: true));
        Decide(new Request.MoveEnds(step));
        Decide(new Request.MergeBorrows(borrows));
        Decide(new Request.Unconfirm(seats.Select(seat => seat.Id)));

        // A job whose reservation has lapsed comes back without it, and the checker would take its seat for a shared one.
        foreach (var seat in seats.Where(seat => seat.Wanted.Reservation is null && _random.Next(8) > 0))
        {
            _checker.Returning = seat.Id;
            var outcome = Decide(new Request.Retake(new(seat.Id, seat.Who, seat.Wanted, seat.Count)));
            Assert.Equal(seat.Claims, outcome.Entry?.Claims);
        }

        Assert.True(WaitersServed == served, "A waiter was given a seat that was held back.");
        _checker.Returning = null;
        Decide(new Request.Freeze(IsFrozen: false));
        Decide(new Request.EndRecovery());
        Decide(new Request.Tick());
    }

    private void RecallIdleSeats()
    {
        var idle = _checker.Entries.Where(entry => entry.Kind == EntryKind.Seat && _random.Next(2) == 0).ToList();
        var needed = _ledger.NeededOf(new(idle, Leaving: []), _now);
        var served = WaitersServed;

        foreach (var seat in needed)
        {
            Decide(new Request.Checkin(seat.Id, 0, Cause.Yielded));
        }

        Assert.Empty(needed.Except(idle));
        Assert.True(needed.Count == 0 || WaitersServed > served, "Idle seats were taken back for nobody.");
    }

    /// <summary>Everybody who waits for nothing leaves, and threads take their turns. That must end every wait.</summary>
    private void Drain()
    {
        for (var days = 0; _checker.Entries.Any(entry => entry.Kind == EntryKind.Waiting); days++)
        {
            Assert.True(days < 100, "The queue stands still.");
            var waiters = _checker.Entries.Where(entry => entry.Kind == EntryKind.Waiting).ToList();
            var waiting = _checker.Entries.Where(entry => waiters.Exists(waiter => Checker.IsKeptUntil(entry, waiter)))
                .Select(entry => entry.Id.Session);
            foreach (var session in _sessions.Except(waiting).ToList())
            {
                Decide(new Request.Release(session, Cause.CheckedIn));
            }

            foreach (var seat in _checker.Entries.Where(IsSeatThatItsHolderWaitsFor).ToList())
            {
                Decide(new Request.Checkin(seat.Id, 0));
            }

            _now = _now.AddDays(1);
            Decide(new Request.Tick());
        }
    }

    private bool IsSeatThatItsHolderWaitsFor(Entry seat) =>
        seat.Kind == EntryKind.Seat
        && _checker.Entries.Any(waiter => waiter.Kind == EntryKind.Waiting
            && waiter.Id.Session == seat.Id.Session
            && waiter.Wanted.FeatureKey == seat.Wanted.FeatureKey);

    private Outcome Decide(Request request)
    {
        var outcome = _ledger.Decide(request, _now);
        for (; _seen < _ledger.Uncommitted.Count; _seen++)
        {
            _checker.See(_ledger.Uncommitted[_seen].Event, _now);
        }

        _checker.JudgeBundles(request, outcome);
        return outcome;
    }

    private void EndBatch(Action undo)
    {
        if (undo is null)
        {
            var entry = new JournalEntry(default, _now, 0, [], [.. _ledger.Uncommitted.Select(change => change.Event)]);
            _journal.Add(JournalRecord.Create(default, entry.Write).Bytes);
            _ledger.Commit();
        }
        else
        {
            _ledger.Rollback();
            undo();
        }

        _seen = 0;
        var name = World.Names[_random.Next(World.Names.Length)];
        Assert.Equal(_checker.SeatsOut(name), _ledger.CountsOf($"ACME/{name}").Used);
    }

    private void Crash()
    {
        var replayed = _journal.Select(JournalRecord.Decode)
            .Aggregate(Snapshot.Decode(_snapshot), (state, record) => state.Apply(record.Position, record.ReadCommit()));
        var live = Bytes(_ledger.State.Entries);
        Assert.True(Bytes(replayed.State.Entries).SequenceEqual(live), "Replay differs from the live state.");
        Assert.True(Bytes(_checker.Entries).SequenceEqual(live), "The live state differs from its own events.");
        _snapshot = replayed.Encode();
        _journal.Clear();
        _ledger = new SeatLedger(replayed.State, _ledger.Catalog);
    }

    private Guid NewToken() =>
        new([.. BitConverter.GetBytes(_random.NextInt64()), .. BitConverter.GetBytes(_random.NextInt64())]);
}
