using Microsoft.Data.Sqlite;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;
using Seatwarden.Sqlite;
using Seatwarden.Vendor.Keys;

namespace Seatwarden.Vendor.Orders;

/// <summary>
/// The orders database. Each change is one transaction that is on disk before it returns. One thread at a time.
/// </summary>
internal sealed class OrderDatabase(string path, bool create, TimeProvider time) : IDisposable
{
    private static readonly DatabaseKind Kind = new("orders database", 0x53574F52, Format: 1, """
        CREATE TABLE orders (id TEXT PRIMARY KEY, template TEXT NOT NULL, activations INTEGER NOT NULL, hostid_types TEXT NOT NULL,
            expires TEXT, days INTEGER, deactivation INTEGER NOT NULL, disabled INTEGER NOT NULL, created TEXT NOT NULL);
        CREATE TABLE activations (order_id TEXT NOT NULL REFERENCES orders, slot INTEGER NOT NULL, hostids TEXT NOT NULL, license TEXT NOT NULL,
            last_day TEXT, activated TEXT NOT NULL, released TEXT);
        CREATE INDEX activations_of_order ON activations (order_id);
        CREATE UNIQUE INDEX one_machine_a_slot ON activations (order_id, slot) WHERE released IS NULL
        """);

    private readonly SqliteConnection _file = Open(path, create);

    public bool IsEmpty => _file.Number("SELECT EXISTS (SELECT 1 FROM orders)") == 0;

    private string Now => time.GetUtcNow().ToSecond();

    public void Add(Order order)
    {
        if (order.Template.Features.FirstOrDefault(feature => feature.Terms[Order.LockOf(feature)] is not null) is { } locked)
        {
            throw new LicensingException(
                ReturnCode.BadLicfile,
                $"Feature {locked.Name} has {Order.LockOf(locked)}, which activation fills in. Take it out of the template.");
        }

        _file.Run(
            "INSERT INTO orders VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, 0, ?8)",
            order.Id,
            order.TemplateText,
            order.Activations,
            order.TypeNames,
            order.Expires?.Iso(),
            order.Days,
            order.AllowsDeactivation,
            Now);
    }

    public List<Order> All() => [.. _file.Rows("SELECT * FROM orders ORDER BY rowid", ReadOrder)];

    public Order? Find(string id) =>
        _file.Rows("SELECT * FROM orders WHERE id = ?1", ReadOrder, OrderId.Normalise(id)).FirstOrDefault();

    public List<OrderActivation> ActivationsOf(Order order)
    {
        const string Query = "SELECT slot, hostids, license, last_day, activated, released FROM activations WHERE order_id = ?1 ORDER BY rowid";
        return [.. _file.Rows(Query, ReadActivation, order.Id)];
    }

    public void SetDisabled(Order order, bool disabled) =>
        _file.Run("UPDATE orders SET disabled = ?2 WHERE id = ?1", order.Id, disabled);

    /// <param name="order">The order.</param>
    /// <param name="ids">What a new license is locked to.</param>
    /// <param name="alsoHas">The machine's other ids, by which an earlier activation of it is recognised.</param>
    /// <param name="key">Signs a new license.</param>
    public string Activate(Order order, IReadOnlyList<HostId> ids, IReadOnlyList<HostId> alsoHas, SigningKey key)
    {
        var today = time.GetUtcNow().Day();
        using var transaction = _file.BeginTransaction();
        var all = ActivationsOf(order);
        order.CheckIsOpen(today);
        order.CheckIds(ids);
        if (Owned(all, [.. ids, .. alsoHas]) is { } earlier)
        {
            return earlier.License;
        }

        var slot = FreeSlot(order, all);
        var end = all.Find(activation => activation.Slot == slot)?.End ?? order.EndFrom(today);
        if (end < today)
        {
            throw Order.Refusal($"Its days ran out on {end.Value.Iso()}.");
        }

        var license = order.Issue(key, ids, end);
        _file.Run(
            "INSERT INTO activations VALUES (?1, ?2, ?3, ?4, ?5, ?6, NULL)",
            order.Id,
            slot,
            string.Join(',', ids),
            license,
            end?.Iso(),
            Now);
        transaction.Commit();
        return license;
    }

    /// <summary>Frees the activation of the machine that has these ids.</summary>
    public void Release(Order order, IReadOnlyList<HostId> ids)
    {
        using var transaction = _file.BeginTransaction();
        var activation = Owned(ActivationsOf(order), ids)
            ?? throw Order.Refusal($"It has no activation for {string.Join(',', ids)}.");
        _file.Run(
            "UPDATE activations SET released = ?3 WHERE order_id = ?1 AND slot = ?2 AND released IS NULL",
            order.Id,
            activation.Slot,
            Now);
        transaction.Commit();
    }

    public void Dispose() => _file.Dispose();

    private static SqliteConnection Open(string path, bool create)
    {
        // An order id is as good as a license.
        if (create && !File.Exists(path))
        {
            AtomicFile.Write(path, "", overwrite: false, secret: true);
        }

        return Database.Open(path, Kind, create, busySeconds: 30);
    }

    private static int FreeSlot(Order order, List<OrderActivation> all)
    {
        var taken = all.Where(activation => activation.IsInUse).Select(activation => activation.Slot).ToHashSet();
        if (taken.Count >= order.Activations)
        {
            throw Order.Refusal($"All {order.Activations} of its activations are used. Ask the vendor to release one.");
        }

        return Enumerable.Range(1, taken.Count + 1).First(slot => !taken.Contains(slot));
    }

    private static OrderActivation? Owned(List<OrderActivation> all, IReadOnlyList<HostId> ids) =>
        all.Find(activation => activation.IsInUse && HostId.ParseList(activation.HostIds).All(ids.Contains));

    private static DateOnly? DateIn(SqliteDataReader row, int column) => row[column] is string date ? Dates.Parse(date) : null;

    private static Order ReadOrder(SqliteDataReader row) => new(
        Id: row.GetString(0),
        TemplateText: row.GetString(1),
        Activations: row.GetInt32(2),
        HostIdTypes: [.. Words.Split(row.GetString(3)).Select(HostId.ParseType)],
        Expires: DateIn(row, 4),
        Days: (int?)(row[5] as long?),
        AllowsDeactivation: row.GetBoolean(6))
    {
        IsDisabled = row.GetBoolean(7),
    };

    private static OrderActivation ReadActivation(SqliteDataReader row) => new(
        Slot: row.GetInt32(0),
        HostIds: row.GetString(1),
        License: row.GetString(2),
        End: DateIn(row, 3),
        Activated: row.GetString(4),
        Released: row[5] as string);
}
