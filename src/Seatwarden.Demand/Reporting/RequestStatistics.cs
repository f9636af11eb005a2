using System.Runtime.InteropServices;
using Seatwarden.Demand.Records;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Demand.Reporting;

/// <summary>Counts the requests that began in a period, and what each user held in it.</summary>
internal sealed class RequestStatistics(Period period)
{
    /// <summary>A report lists this many of the heaviest users, and this many of those who were refused or waited most.</summary>
    private const int UsersListed = 50;

    private readonly long[] _counts = new long[byte.MaxValue + 1];
    private readonly Dictionary<int, OfUser> _users = [];
    private readonly WaitHistogram _waits = new();
    private double _totalLength;

    /// <summary>The mean length of a checkout in milliseconds; null if there was none.</summary>
    public long? MeanLength => CountOf(DemandEventKind.Use) is > 0 and var uses ? (long)(_totalLength / uses) : null;

    public void Add(ReadOnlySpan<DemandEvent> events)
    {
        foreach (ref readonly var demandEvent in events)
        {
            ref var user = ref CollectionsMarshal.GetValueRefOrAddDefault(_users, demandEvent.User, out _);
            if (demandEvent.Kind is DemandEventKind.Use or DemandEventKind.Part or DemandEventKind.Hold or DemandEventKind.SetAside)
            {
                user.SeatTime += (double)demandEvent.Seats * period.Overlap(demandEvent.Time + demandEvent.Wait, demandEvent.End);
            }

            if (period.Has(demandEvent.Time))
            {
                Count(demandEvent, ref user);
            }
        }
    }

    public RequestReport ToReport() => new(
        Checkouts: CountOf(DemandEventKind.Use),
        _waits.ToReport(),
        Refusals: CountOf(DemandEventKind.Refused) + CountOf(DemandEventKind.Retried),
        RefusedAndLeft: CountOf(DemandEventKind.Refused),
        LeftTheQueue: CountOf(DemandEventKind.GaveUp),
        StillWaiting: CountOf(DemandEventKind.Waiting),
        OtherRefusals: CountOf(DemandEventKind.Barred));

    public UserReport[] Users(Func<int, string> nameOf)
    {
        var mostUse = _users.Where(user => user.Value.SeatTime > 0 || user.Value.Checkouts > 0)
            .OrderByDescending(user => user.Value.SeatTime);
        var mostRefused = _users.Where(user => user.Value.Refusals + user.Value.Waits > 0)
            .OrderByDescending(user => (user.Value.Refusals, user.Value.WaitTime));
        return
        [
            .. from listed in mostUse.Take(UsersListed).UnionBy(mostRefused.Take(UsersListed), user => user.Key)
               let user = listed.Value
               select new UserReport(
                   nameOf(listed.Key),
                   user.Checkouts,
                   Period.Hours(user.SeatTime),
                   user.Refusals,
                   user.Waits,
                   WaitSeconds: user.WaitTime / 1000.0),
        ];
    }

    private long CountOf(DemandEventKind kind) => _counts[(int)kind];

    private void Count(in DemandEvent demandEvent, ref OfUser user)
    {
        _counts[(int)demandEvent.Kind]++;
        user.Refusals += demandEvent.IsRefusal ? 1 : 0;
        if (demandEvent.Kind == DemandEventKind.Use)
        {
            _totalLength += demandEvent.Length;
            _waits.Add(demandEvent.Wait);
            user.Checkouts++;
        }

        var hasWaited = demandEvent.Kind is not (DemandEventKind.Part or DemandEventKind.Retried or DemandEventKind.Barred);
        if (hasWaited && demandEvent.Wait > 0)
        {
            user.Waits++;
            user.WaitTime += demandEvent.Wait;
        }
    }

    private struct OfUser
    {
        public long Checkouts;
        public double SeatTime;
        public long Refusals;
        public long Waits;
        public long WaitTime;
    }
}
