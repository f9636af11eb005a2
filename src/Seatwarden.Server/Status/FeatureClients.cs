using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Server.Status;

/// <param name="KeptUntil">For the sessions that are out of touch, when their leases end.</param>
/// <param name="IdleSince">For the seats whose users are idle.</param>
internal sealed record ClientStates(Dictionary<Guid, DateTimeOffset> KeptUntil, Dictionary<EntryId, DateTimeOffset> IdleSince);

/// <summary>The holders, holds, waiters and named places of one version of a feature, as the status lists them.</summary>
/// <param name="summary">The feature's numbers.</param>
/// <param name="states">What the ledger does not know of them.</param>
/// <param name="zone">The server's.</param>
internal sealed class FeatureClients(FeatureSummary summary, ClientStates states, TimeZoneInfo zone)
{
    private static readonly Sharing[] WaysToShare = [Sharing.Host, Sharing.User, Sharing.Custom];

    private readonly Dictionary<(Guid Session, string ShareCustom), Row> _processes = [];
    private readonly List<Row> _rows = [];
    private readonly List<(Row Row, Claim Claim, long Seats)> _shared = [];
    private readonly List<(Entry Reservation, long Seats)> _setAside = [];
    private readonly List<ClientStatus> _queue = [];
    private readonly PlaceOwners _places = new(summary, zone);

    public FeatureSummary Summary => summary;

    public void AddWaiter(Entry entry) => _queue.Add(Describe(entry, entry.Count) with { Position = _queue.Count + 1 });

    public void Add(Entry entry, Claim claim)
    {
        if (claim.NamedPlace is { } place)
        {
            _places.Add(entry, place);
        }

        if (entry.Kind == EntryKind.IdlePlace)
        {
            return;
        }

        var seats = (long)entry.Count * claim.PerUnit;
        if (entry.Kind == EntryKind.Reservation)
        {
            _setAside.Add((entry, seats));
            return;
        }

        var row = RowFor(entry);
        row.Seats += seats;
        if (claim.SharingGroup is null)
        {
            row.Charged += seats;
        }
        else
        {
            _shared.Add((row, claim, seats));
        }
    }

    public FeatureStatus ToStatus()
    {
        ChargeSharedSeats();
        var clients = _rows.ToLookup(row => row.First.Kind == EntryKind.Hold, Describe);
        return summary.Status with
        {
            Holders = [.. clients[false]],
            Holds = [.. clients[true]],
            Queue = [.. _queue],
            NamedPlaces = _places.ToStatus(),
            SetAside = [.. DescribeSetAside()],
        };
    }

    // The checkouts of one process are one holder.
    private Row RowFor(Entry entry)
    {
        var process = (entry.Id.Session, entry.Wanted.ShareCustom);
        if (entry.Kind == EntryKind.Seat && _processes.TryGetValue(process, out var known))
        {
            return known;
        }

        var row = new Row(entry);
        _rows.Add(row);
        if (entry.Kind == EntryKind.Seat)
        {
            _processes.Add(process, row);
        }

        return row;
    }

    // As the ledger counts them: a group uses as many as its largest member.
    private void ChargeSharedSeats()
    {
        foreach (var group in _shared.GroupBy(part => (part.Claim.Pool, part.Claim.SharingGroup)))
        {
            var members = group.GroupBy(part => part.Row.First.Id.Session).ToList();
            foreach (var part in members.OrderByDescending(member => member.Sum(part => part.Seats)).First())
            {
                part.Row.Charged += part.Seats;
            }

            var sharedOn = members.Count > 1 ? SharingOf(group.Key.Pool) : null;
            foreach (var part in group)
            {
                part.Row.SharedOn ??= sharedOn;
            }
        }
    }

    private IEnumerable<SetAsideStatus> DescribeSetAside()
    {
        var drawn = _rows.Where(row => row.First.IsOfReservation).ToLookup(row => row.First.Wanted.Reservation, row => row.Seats);
        return
            from part in _setAside
            group part.Seats by part.Reservation into kept
            let inUse = Math.Min(kept.Sum(), drawn[kept.Key.Id.Session].Sum())
            select new SetAsideStatus(kept.Sum(), inUse, Local(kept.Key.Since), Local(kept.Key.Until));
    }

    private string SharingOf(string pool)
    {
        var share = summary.Feature.FindPool(pool)?.License.Share ?? default;
        return string.Join('|', WaysToShare.Where(way => share.HasFlag(way))).ToUpperInvariant();
    }

    private ClientStatus Describe(Row row) =>
        Describe(row.First, row.Seats) with { Charged = row.Charged, SharedOn = row.SharedOn };

    private ClientStatus Describe(Entry entry, long seats) => new(
        entry.Who.User,
        entry.Who.Host,
        entry.Who.Address.ToString(),
        seats,
        Local(entry.Who.LoginTime),
        Local(entry.Since),
        Until: entry.NeedsSession ? null : Local(entry.Until),
        entry.Who.Project,
        entry.Wanted.ShareCustom)
    {
        KeptUntil = entry.NeedsSession && states.KeptUntil.TryGetValue(entry.Id.Session, out var end) ? Local(end) : null,
        IdleSince = states.IdleSince.TryGetValue(entry.Id, out var since) ? Local(since) : null,
    };

    private DateTimeOffset Local(DateTimeOffset time) => TimeZoneInfo.ConvertTime(time, zone);

    private sealed class Row(Entry first)
    {
        public Entry First => first;

        public long Seats { get; set; }

        public long Charged { get; set; }

        public string? SharedOn { get; set; }
    }
}
