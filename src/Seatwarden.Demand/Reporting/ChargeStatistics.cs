using System.Runtime.InteropServices;
using Seatwarden.Demand.Records;

namespace Seatwarden.Demand.Reporting;

/// <summary>What one user has had of a feature for one project. The seat time is in seats times milliseconds.</summary>
internal sealed record ChargedUse(string User, string Project, double SeatTime, long Checkouts);

/// <summary>
/// Adds up a feature's use by user and project, as a vendor's bill counts it. Holds and use under GRACE count, and a reservation
/// only while a job draws on it. A shared seat counts once: for whoever needed it first, and then for a sharer who stays.
/// </summary>
/// <param name="period">The period to add up.</param>
/// <param name="scheduler">The id of the user <see cref="Scheduler"/>.</param>
internal sealed class ChargeStatistics(Period period, int scheduler)
{
    /// <summary>The user that reservations are recorded for.</summary>
    public const string Scheduler = "administrator";

    private readonly Dictionary<(int User, int Project), (double SeatTime, long Checkouts)> _uses = [];
    private readonly Dictionary<int, List<DemandEvent>> _shared = [];
    private readonly Dictionary<(int User, int Report), DemandEvent> _underGrace = [];

    public void Add(ReadOnlySpan<DemandEvent> events)
    {
        foreach (ref readonly var one in events)
        {
            var isOldReservation = one is { Kind: DemandEventKind.Hold, Member: 0, Group: not 0 } && one.User == scheduler;
            if (one.Kind == DemandEventKind.Grace && one.Length >= _underGrace.GetValueOrDefault((one.User, one.Member)).Length)
            {
                _underGrace[(one.User, one.Member)] = one;
            }
            else if (one.Kind is DemandEventKind.Use or DemandEventKind.Part or DemandEventKind.Hold && !isOldReservation)
            {
                AddUse(one);
            }
        }
    }

    public Dictionary<(int User, int Project), (double SeatTime, long Checkouts)> Finish()
    {
        foreach (var use in _underGrace.Values)
        {
            Charge(use, use.Seats, use.Time, use.End);
        }

        foreach (var uses in _shared.Values)
        {
            ChargeShared(uses);
        }

        return _uses;
    }

    private void AddUse(in DemandEvent use)
    {
        var start = use.Time + use.Wait;
        if (use.Kind == DemandEventKind.Use && period.Has(start))
        {
            CollectionsMarshal.GetValueRefOrAddDefault(_uses, (use.User, use.Project), out _).Checkouts++;
        }

        // The jobs of one reservation are a group of one member, and share nothing.
        if (use.Group == 0 || use.Group == use.Member)
        {
            Charge(use, use.Seats, start, use.End);
        }
        else if (period.Overlap(start, use.End) > 0)
        {
            var member = use.Member == 0 ? use with { Member = use.Id } : use;
            (CollectionsMarshal.GetValueRefOrAddDefault(_shared, use.Group, out _) ??= []).Add(member);
        }
    }

    private void ChargeShared(List<DemandEvent> uses)
    {
        var steps = uses.SelectMany(use =>
            ((long Time, long Rise, DemandEvent Use)[])[(use.Time + use.Wait, use.Seats, use), (use.End, -use.Seats, use)]);
        OrderedDictionary<int, DemandEvent> members = [];
        var since = 0L;
        foreach (var (time, rise, use) in steps.OrderBy(step => (step.Time, step.Rise < 0)))
        {
            var covered = 0L;
            foreach (var member in time > since ? members.Values.Where(member => member.Seats > covered) : [])
            {
                Charge(member, member.Seats - covered, since, time);
                covered = member.Seats;
            }

            since = time;
            members[use.Member] = use with { Seats = members.GetValueOrDefault(use.Member).Seats + rise };
            if (members[use.Member].Seats == 0)
            {
                members.Remove(use.Member);
            }
        }
    }

    private void Charge(in DemandEvent use, long seats, long start, long end)
    {
        if (period.Overlap(start, end) is > 0 and var time)
        {
            CollectionsMarshal.GetValueRefOrAddDefault(_uses, (use.User, use.Project), out _).SeatTime += (double)seats * time;
        }
    }
}
