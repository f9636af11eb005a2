using System.Runtime.InteropServices;
using Seatwarden.Demand.Records;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Demand.Reporting;

/// <summary>Counts the requests that began in a period, and what each user held in it.</summary>
internal sealed class RequestTally(Period period)
{
    /// <summary>So many of those who use most, and as many of those who were refused or waited most.</summary>
    private const int UsersListed = 50;

    private readonly long[] _counts = new long[byte.MaxValue + 1];
    private readonly Dictionary<int, OfUser> _users = [];
    private readonly WaitTally _waits = new();
    private double _totalLength;

    /// <summary>Null if there was no checkout.</summary>
    public long? MeanLength => CountOf(HappeningKind.Use) is > 0 and var uses ? (long)(_totalLength / uses) : null;

    public void Add(ReadOnlySpan<Happening> happenings)
    {
        foreach (ref readonly var happening in happenings)
        {
            ref var user = ref CollectionsMarshal.GetValueRefOrAddDefault(_users, happening.User, out _);
            if (happening.Kind is HappeningKind.Use or HappeningKind.Part or HappeningKind.Hold)
            {
                user.SeatTime += (double)happening.Seats * period.Overlap(happening.Time + happening.Wait, happening.End);
            }

            if (period.Has(happening.Time))
            {
                Count(happening, ref user);
            }
        }
    }

    public RequestReport ToReport() => new(
        Checkouts: CountOf(HappeningKind.Use),
        _waits.ToReport(),
        Refusals: CountOf(HappeningKind.Refused) + CountOf(HappeningKind.Retried),
        RefusedAndLeft: CountOf(HappeningKind.Refused),
        LeftTheQueue: CountOf(HappeningKind.GaveUp),
        StillWaiting: CountOf(HappeningKind.Waiting),
        OtherRefusals: CountOf(HappeningKind.Barred));

    public UserReport[] Users(Func<int, string> nameOf)
    {
        var mostUse = _users.Where(user => user.Value.SeatTime > 0 || user.Value.Checkouts > 0)
            .OrderByDescending(user => user.Value.SeatTime);
        var mostTrouble = _users.Where(user => user.Value.Refusals + user.Value.Waits > 0)
            .OrderByDescending(user => (user.Value.Refusals, user.Value.WaitTime));
        return
        [
            .. from listed in mostUse.Take(UsersListed).UnionBy(mostTrouble.Take(UsersListed), user => user.Key)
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

    private long CountOf(HappeningKind kind) => _counts[(int)kind];

    private void Count(in Happening happening, ref OfUser user)
    {
        _counts[(int)happening.Kind]++;
        user.Refusals += happening.IsRefusal ? 1 : 0;
        if (happening.Kind == HappeningKind.Use)
        {
            _totalLength += happening.Length;
            _waits.Add(happening.Wait);
            user.Checkouts++;
        }

        var hasWaited = happening.Kind is not (HappeningKind.Part or HappeningKind.Retried or HappeningKind.Barred);
        if (hasWaited && happening.Wait > 0)
        {
            user.Waits++;
            user.WaitTime += happening.Wait;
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
