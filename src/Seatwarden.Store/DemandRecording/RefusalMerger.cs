using Seatwarden.Demand.Records;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;

namespace Seatwarden.Store.DemandRecording;

/// <summary>Makes one refusal of all the tries of one user on one host, for as long as they follow each other closely.</summary>
/// <param name="record">Gets each refusal at once, and its later versions now and then.</param>
/// <param name="count">Gets every version.</param>
internal sealed class RefusalMerger(Action<DemandRecord> record, Action<IEnumerable<DemandRecord>> count)
{
    /// <summary>So many tries are each recorded, so that a failover keeps their count. Of more, it may lose up to half.</summary>
    private const int ExactTries = 32;

    private const long LongestPause = 5 * TimeSpan.MillisecondsPerMinute;
    private const int MaxOpen = 50_000;

    private readonly Dictionary<(string Feature, string User, string Host), Run> _runs = [];
    private long _lastSweep;

    public IEnumerable<DemandRecord> Open => _runs.Values.SelectMany(run => run.Records());

    /// <param name="who">The client.</param>
    /// <param name="featureKey">As the catalog spells it.</param>
    /// <param name="seats">What was asked for.</param>
    /// <param name="refusal">Null if the ledger was not asked.</param>
    /// <param name="now">In Unix milliseconds.</param>
    public void NoteRefusal(Requester who, string featureKey, int seats, Refusal? refusal, long now)
    {
        var key = (featureKey, who.User, who.Host);
        var kind = refusal is { Kind: RefusalKind.Seats, IsHeldBack: false } ? DemandEventKind.Refused : DemandEventKind.Barred;
        if (_runs.TryGetValue(key, out var run) && run.Latest.Kind == kind && !run.HasEnded(now))
        {
            run.Latest = run.Latest with { Wait = now - run.Latest.Time, Length = run.Latest.Length + 1, Seats = seats };
            count(run.Records());
            if (run.Latest.Length <= ExactTries || run.Latest.Length >= 2 * run.Written.Length)
            {
                Write(run);
            }

            return;
        }

        Close(key);
        var first = new DemandEvent(kind, now, seats) { Length = 1, Id = DemandRecords.HashOf($"{who.User}@{who.Host}") >> 1 };
        run = new Run(featureKey, who.User, refusal?.Lack) { Latest = first };
        Write(run);
        if (_runs.Count < MaxOpen)
        {
            _runs.Add(key, run);
        }
    }

    public TimeSpan WaitedBy(Requester who, string featureKey, long now) =>
        TimeSpan.FromMilliseconds(now - ShortageOf(who, featureKey, now)?.Latest.Time ?? 0);

    /// <summary>A try has been served or queued.</summary>
    public void NoteAccepted(Requester who, string featureKey, long now)
    {
        if (ShortageOf(who, featureKey, now) is { } run)
        {
            run.Latest = run.Latest with { Kind = DemandEventKind.Retried };
            Close((featureKey, who.User, who.Host));
        }
    }

    public void Sweep(long now)
    {
        if (Math.Abs(now - _lastSweep) < TimeSpan.MillisecondsPerMinute)
        {
            return;
        }

        _lastSweep = now;
        foreach (var (key, run) in _runs)
        {
            if (run.HasEnded(now))
            {
                Close(key);
            }
            else if (run.Latest.Wait - run.Written.Wait >= LongestPause)
            {
                Write(run);
            }
        }
    }

    public void CloseAll() => _runs.Keys.ToList().ForEach(Close);

    private Run? ShortageOf(Requester who, string featureKey, long now) =>
        _runs.Count > 0
        && _runs.TryGetValue((featureKey, who.User, who.Host), out var run)
        && run.Latest.Kind == DemandEventKind.Refused
        && !run.HasEnded(now)
            ? run
            : null;

    private void Close((string, string, string) key)
    {
        if (_runs.Remove(key, out var run) && run.Latest != run.Written)
        {
            Write(run);
        }
    }

    private void Write(Run run)
    {
        run.Written = run.Latest;
        run.Records().ToList().ForEach(record);
    }

    private sealed class Run(string featureKey, string user, (string FeatureKey, long Seats)? lack)
    {
        public DemandEvent Latest { get; set; }

        public DemandEvent Written { get; set; }

        public bool HasEnded(long now) => now - (Latest.Time + Latest.Wait) is < 0 or > LongestPause;

        /// <summary>A token's refusal is also one of the feature that was short.</summary>
        public IEnumerable<DemandRecord> Records()
        {
            yield return new(featureKey, user, Latest);
            if (lack is var (other, seats) && other != featureKey)
            {
                yield return new(other, user, Latest with { Seats = seats });
            }
        }
    }
}
