using System.Runtime.InteropServices;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Server.Status;

/// <summary>What the status shows about clients beyond the ledger's entries.</summary>
/// <param name="KeptUntil">When the lease of each session that is out of touch ends.</param>
/// <param name="IdleSince">Since when each idle seat has been idle.</param>
internal sealed record ClientStates(Dictionary<Guid, DateTimeOffset> KeptUntil, Dictionary<EntryId, DateTimeOffset> IdleSince);

/// <summary>The holders, holds, waiters and named places of one version of a feature, as the status lists them.</summary>
/// <param name="summary">The feature's numbers.</param>
/// <param name="states">Which clients are out of touch or idle.</param>
/// <param name="zone">The server's time zone.</param>
internal sealed class FeatureClients(FeatureSummary summary, ClientStates states, TimeZoneInfo zone)
{
    private static readonly Sharing[] WaysToShare = [Sharing.Host, Sharing.User, Sharing.Custom];

    private readonly Dictionary<(Guid Session, string ShareCustom), int> _rowOfProcess = [];
    private readonly List<Row> _rows = [];
    private readonly List<(int Row, Claim Claim, long Seats)> _shared = [];
    private readonly List<(Entry Reservation, long Seats)> _setAside = [];
    private readonly List<ClientStatus> _queue = [];
    private readonly PlaceOwners _places = new(summary, zone);

    public FeatureSummary Summary => summary;

    private Span<Row> Rows => CollectionsMarshal.AsSpan(_rows);

    public void AddWaiter(Entry entry, int position) => _queue.Add(Describe(entry, entry.Count) with { Position = position });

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
        Rows[row].Seats += seats;
        if (claim.SharingGroup is null)
        {
            Rows[row].Charged += seats;
        }
        else
        {
            _shared.Add((row, claim, seats));
        }
    }

    /// <summary>Builds the feature's status. Call it once, after the last entry has been added.</summary>
    public FeatureStatus ToStatus()
    {
        ChargeSharedSeats();
        SetAsideStatus[] setAside = _setAside.Count == 0 ? [] : [.. DescribeSetAside()];
        var holds = _rows.FindAll(IsHold);
        _rows.RemoveAll(IsHold);
        return summary.Status with
        {
            Holders = new LazyList<ClientStatus>(_rows.Count, index => Describe(_rows[index])),
            Holds = [.. holds.Select(Describe)],
            Queue = [.. _queue],
            NamedPlaces = _places.ToStatus(),
            SetAside = setAside,
        };
    }

    private static bool IsHold(Row row) => row.First.Kind == EntryKind.Hold;

    // The checkouts of one process are one holder.
    private int RowFor(Entry entry)
    {
        var process = (entry.Id.Session, entry.Wanted.ShareCustom);
        if (entry.Kind == EntryKind.Seat && !_rowOfProcess.TryAdd(process, _rows.Count))
        {
            return _rowOfProcess[process];
        }

        _rows.Add(new Row(entry));
        return _rows.Count - 1;
    }

    // Charge as the ledger counts: a sharing group uses as many seats as its largest member.
    private void ChargeSharedSeats()
    {
        foreach (var group in _shared.GroupBy(part => (part.Claim.Pool, part.Claim.SharingGroup)))
        {
            var members = group.GroupBy(part => _rows[part.Row].First.Id.Session).ToList();
            foreach (var part in members.OrderByDescending(member => member.Sum(part => part.Seats)).First())
            {
                Rows[part.Row].Charged += part.Seats;
            }

            var sharedOn = members.Count > 1 ? SharingOf(group.Key.Pool) : null;
            foreach (var part in group)
            {
                Rows[part.Row].SharedOn ??= sharedOn;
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

    private ClientStatus Describe(Row row) => Describe(row.First, row.Seats, row.Charged, row.SharedOn);

    private ClientStatus Describe(Entry entry, long seats, long? charged = null, string? sharedOn = null) => new(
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
        Id = entry.NeedsSession ? entry.Order : null,
        Charged = charged,
        SharedOn = sharedOn,
        KeptUntil = entry.NeedsSession && states.KeptUntil.TryGetValue(entry.Id.Session, out var end) ? Local(end) : null,
        IdleSince = states.IdleSince.TryGetValue(entry.Id, out var since) ? Local(since) : null,
    };

    private DateTimeOffset Local(DateTimeOffset time) => TimeZoneInfo.ConvertTime(time, zone);

    /// <summary>
    /// One line of the list. It is a struct, so that all rows together are one object to the garbage collector.
    /// </summary>
    private struct Row(Entry first)
    {
        public readonly Entry First => first;

        public long Seats { get; set; }

        public long Charged { get; set; }

        public string? SharedOn { get; set; }
    }
}
