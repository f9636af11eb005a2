using Seatwarden.Ledger.State;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Server.Status;

/// <summary>The holders, holds and waiters of one version of a feature, as the status lists them.</summary>
/// <param name="summary">The feature's numbers.</param>
/// <param name="outOfTouch">The sessions that are out of touch, and when their leases end.</param>
/// <param name="zone">The server's.</param>
internal sealed class FeatureClients(FeatureSummary summary, Dictionary<Guid, DateTimeOffset> outOfTouch, TimeZoneInfo zone)
{
    private readonly Dictionary<(Guid Session, string ShareCustom), int> _holderIndex = [];
    private readonly List<ClientStatus> _holders = [];
    private readonly List<ClientStatus> _holds = [];
    private readonly List<ClientStatus> _queue = [];

    public FeatureSummary Summary => summary;

    public void Add(Entry entry, long seats)
    {
        switch (entry.Kind)
        {
            case EntryKind.Seat:
                AddSeats(entry, seats);
                break;
            case EntryKind.Borrow:
                _holders.Add(Describe(entry, seats));
                break;
            case EntryKind.Hold:
                _holds.Add(Describe(entry, seats));
                break;
            case EntryKind.Waiting:
                _queue.Add(Describe(entry, seats));
                break;
        }
    }

    public FeatureStatus ToStatus() => summary.Status with { Holders = [.. _holders], Holds = [.. _holds], Queue = [.. _queue] };

    // The checkouts of one process are one holder.
    private void AddSeats(Entry entry, long seats)
    {
        var key = (entry.Id.Session, entry.Wanted.ShareCustom);
        if (_holderIndex.TryGetValue(key, out var index))
        {
            _holders[index] = _holders[index] with { Count = _holders[index].Count + seats };
            return;
        }

        _holderIndex.Add(key, _holders.Count);
        _holders.Add(Describe(entry, seats));
    }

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
        KeptUntil = entry.NeedsSession && outOfTouch.TryGetValue(entry.Id.Session, out var end) ? Local(end) : null,
    };

    private DateTimeOffset Local(DateTimeOffset time) => TimeZoneInfo.ConvertTime(time, zone);
}
