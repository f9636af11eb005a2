using Seatwarden.Client.Store;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Admin.Status;

/// <summary>
/// Lists the borrows, grace tickets and trials in this user's client stores. It has no vendor keys, so it does not verify the
/// tickets.
/// </summary>
internal sealed class StoreQuery
{
    private readonly TimeProvider _time;
    private readonly List<(string Vendor, StoreContent Content, UnusedTickets Tickets)> _stores = [];

    public StoreQuery(string? vendor, TimeProvider time)
    {
        _time = time;
        var directory = HomeDirectory.ForStores(Environment.GetEnvironmentVariable);
        var files = Directory.Exists(directory) ? TextFile.FilesAt(directory, $"*{ClientStore.Extension}*") : [];
        var vendors = files.Select(file => Path.GetFileName(file).Split(ClientStore.Extension)[0].ToUpperInvariant()).Distinct();
        foreach (var name in vendors.Where(name => vendor is null || Words.Same(name, vendor)))
        {
            try
            {
                var store = new ClientStore(directory, name, Machine.Current);
                _stores.Add((name, store.Read(), store.UnusedTickets));
            }
            catch (LicensingException e)
            {
                Warnings.Add(e.Error.Message);
            }
        }
    }

    public List<string> Warnings { get; } = [];

    public LocalStatus[] Borrows() =>
    [
        .. from store in _stores
           from record in store.Content.Borrows
           where record.Until > _time.GetUtcNow()
           select Describe(store.Vendor, record),
    ];

    public LocalStatus[] Graces() =>
    [
        .. from store in _stores
           from record in store.Tickets.Beside(store.Content)
           where record.Ticket.Length > 0
           select Describe(store.Vendor, record),
    ];

    public LocalStatus[] Trials() =>
    [
        .. from store in _stores
           from record in store.Content.Trials
           select Describe(store.Vendor, record),
    ];

    private static int? CountIn(byte[] ticket)
    {
        try
        {
            return Ticket.Read(ticket, vendor: null).Count;
        }
        catch (LicensingException)
        {
            return null;
        }
    }

    private LocalStatus Describe(string vendor, BorrowRecord borrow)
    {
        var state = borrow.State == BorrowState.Active ? "active" : "unfinished";
        var servers = string.Join(':', borrow.Servers);
        return new(vendor, borrow.Feature, state, CountIn(borrow.Ticket), Local(borrow.Until), UsesLeft: null, servers);
    }

    private LocalStatus Describe(string vendor, GraceRecord grace)
    {
        var count = CountIn(grace.Ticket);
        return grace.IsDormant(_time.GetUtcNow())
            ? new(vendor, grace.Feature, "dormant", count, Until: null, UsesLeft: null, Server: null)
            : new(vendor, grace.Feature, State(grace.Until), count, Local(grace.Until), UsesLeft: null, Server: null);
    }

    private LocalStatus Describe(string vendor, TrialRecord trial)
    {
        var state = trial.UsesLeft <= 0 ? "over" : State(trial.Until);
        return new(vendor, trial.Feature, state, Count: null, Local(trial.Until), trial.UsesLeft, Server: null);
    }

    private string State(DateTimeOffset? until) => until <= _time.GetUtcNow() ? "over" : "active";

    private DateTimeOffset? Local(DateTimeOffset? instant) =>
        instant is { } known ? TimeZoneInfo.ConvertTime(known, _time.LocalTimeZone) : null;
}
