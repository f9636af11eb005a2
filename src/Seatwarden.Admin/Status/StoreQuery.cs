using Seatwarden.Client.Store;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Admin.Status;

/// <summary>Lists what this user's client stores hold. Without the vendors' keys it reports tickets and does not vouch for them.</summary>
internal sealed class StoreQuery
{
    private readonly TimeProvider _time;
    private readonly List<(string Vendor, StoreContent Content)> _stores = [];

    public StoreQuery(string? vendor, TimeProvider time)
    {
        _time = time;
        var directory = ClientStore.DefaultDirectory(Environment.GetEnvironmentVariable);
        var vendors = (Directory.Exists(directory) ? TextFile.FilesAt(directory, "*" + ClientStore.Extension) : []).Select(file => Path.GetFileNameWithoutExtension(file).ToUpperInvariant());
        foreach (var name in vendors.Where(name => vendor is null || Words.Same(name, vendor)))
        {
            try
            {
                _stores.Add((name, new ClientStore(directory, name, Machine.Current).Read()));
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
           select new LocalStatus(store.Vendor, record.Feature, record.State == BorrowState.Active ? "active" : "unfinished", CountIn(record.Ticket), Local(record.Until), null, string.Join(':', record.Servers)),
    ];

    public LocalStatus[] Graces() =>
    [
        .. from store in _stores
           from record in store.Content.Graces
           where record.Ticket.Length > 0
           let isDormant = record.Until is null || (record.IsFresh && record.NextFrom <= _time.GetUtcNow())
           select new LocalStatus(store.Vendor, record.Feature, isDormant ? "dormant" : State(record.Until), CountIn(record.Ticket), isDormant ? null : Local(record.Until), null, null),
    ];

    public LocalStatus[] Trials() =>
    [
        .. from store in _stores
           from record in store.Content.Trials
           let usesLeft = record.AllowedUses - record.Uses
           select new LocalStatus(store.Vendor, record.Feature, usesLeft <= 0 ? "over" : State(record.Until), null, Local(record.Until), usesLeft, null),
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

    private string State(DateTimeOffset? until) => until <= _time.GetUtcNow() ? "over" : "active";

    private DateTimeOffset? Local(DateTimeOffset? instant) => instant is { } known ? TimeZoneInfo.ConvertTime(known, _time.LocalTimeZone) : null;
}
