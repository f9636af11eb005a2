using Seatwarden.Demand.Records;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;

namespace Seatwarden.Store.DemandRecording;

/// <summary>
/// Merges the tries of one user on one host for one feature into a single refusal, called a run, for as long as they are at most
/// five minutes apart. Otherwise a script that retries every second would look like great demand.
/// </summary>
/// <param name="record">Gets each refusal at once to be stored, and some of its later versions.</param>
/// <param name="count">Gets the refusal after each further try, for the status.</param>
internal sealed class RefusalMerger(Action<DemandRecord> record, Action<IEnumerable<DemandRecord>> count)
{
    /// <summary>
    /// Up to this many tries, each is recorded, so a failover keeps the exact count. Beyond that a run is recorded when its count
    /// has doubled, so a failover may lose up to half.
    /// </summary>
    private const int ExactTries = 32;

    private const long LongestPause = 5 * TimeSpan.MillisecondsPerMinute;
    private const int MaxOpen = 50_000;

    private readonly Dictionary<(string Feature, string User, string Host), Run> _runs = [];
    private long _lastSweep;

    public IEnumerable<DemandRecord> Open => _runs.Values.SelectMany(run => run.Records());

    /// <param name="who">The client.</param>
    /// <param name="featureKey">The feature, as the catalog spells it.</param>
    /// <param name="seats">How many seats were asked for.</param>
    /// <param name="refusal">The ledger's reason, or null if the request was refused before it reached the ledger.</param>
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
        run = new Run(featureKey, who.User, refusal?.MissingSeats) { Latest = first };
        Write(run);
        if (_runs.Count < MaxOpen)
        {
            _runs.Add(key, run);
        }
    }

    public TimeSpan WaitedBy(Requester who, string featureKey, long now) =>
        TimeSpan.FromMilliseconds(now - ShortageOf(who, featureKey, now)?.Latest.Time ?? 0);

    /// <summary>Ends the client's run of refusals, because a try has been served or queued.</summary>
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

        /// <summary>The run's records. A refused token also counts as a refusal of the feature that lacked seats.</summary>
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
