using Seatwarden.Demand.Records;
using Seatwarden.Licensing.Binary;
using Seatwarden.Store.Journal;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.HostedSeats;

/// <summary>Who owns an order's ledger.</summary>
/// <param name="Order">The order's number.</param>
/// <param name="Changed">Rises, across all orders, with each change of the owner, the order's terms or its passes.</param>
/// <param name="Term">The value of <paramref name="Changed"/> when the owner took the ledger.</param>
/// <param name="Owner">The instance's id, or null if nobody has the ledger.</param>
/// <param name="OwnerUrl">Where the other instances reach it.</param>
internal sealed record LedgerRow(long Order, long Changed, long Term, string? Owner, string? OwnerUrl);

/// <summary>
/// Reads and writes the tables of the hosted orders' ledgers. A ledger's state is a snapshot and the commits since.
/// </summary>
internal static class LedgerRows
{
    /// <summary>Tells the ledger's owner to read the order again. The caller must hold a transaction.</summary>
    public static void NoteChange(this OrderDatabase database, Order order)
    {
        const string Upsert = """
            INSERT INTO ledgers VALUES (@Number, @changed, 0, NULL, NULL, 0, FALSE, NULL, NULL)
            ON CONFLICT (order_number) DO UPDATE SET changed = @changed
            """;
        if (order.IsHosted)
        {
            database.Execute(Upsert, new { order.Number, changed = NextChange(database) });
        }
    }

    /// <summary>Hosted seats are shared, so their days count from the first machine.</summary>
    public static Order StartHostedDays(this OrderDatabase database, Order order, DateOnly day) =>
        order is { IsHosted: true, Days: not null }
            ? database.Save(order with { Expires = order.EndFrom(day), Days = null })
            : order;

    public static long LastChange(this OrderDatabase database) => database.First<long?>("SELECT max(changed) FROM ledgers") ?? 0;

    public static List<LedgerRow> ChangedAfter(this OrderDatabase database, long after) => database
        .Query<(long, long, long, string?, string?)>(
            "SELECT order_number, changed, term, owner, owner_url FROM ledgers WHERE changed > @after", new { after })
        .ConvertAll(row => new LedgerRow(row.Item1, row.Item2, row.Item3, row.Item4, row.Item5));

    /// <summary>Takes a ledger over, unless another instance has done so since the row was read.</summary>
    /// <returns>The new term. No commit of an earlier one counts from now on.</returns>
    public static long? Claim(this OrderDatabase database, LedgerRow seen, string id, string url) => database.InTransaction(() =>
    {
        const string Update = """
            UPDATE ledgers SET term = @next, changed = @next, owner = @id, owner_url = @url
            WHERE order_number = @Order AND term = @Term
            """;
        var next = NextChange(database);
        return database.Execute(Update, new { next, id, url, seen.Order, seen.Term }) > 0 ? next : (long?)null;
    });

    /// <summary>Gives ledgers up, so that no instance asks their last owner first.</summary>
    public static void Release(this OrderDatabase database, List<(long Order, long Term)> ledgers) => database.InTransaction(() =>
    {
        var next = NextChange(database);
        database.Execute(
            "UPDATE ledgers SET owner = NULL, changed = @next WHERE order_number = @Order AND term = @Term",
            ledgers.ConvertAll(one => new { next, one.Order, one.Term }));
    });

    /// <exception cref="InvalidDataException">The state is damaged.</exception>
    public static Snapshot StateOf(this OrderDatabase database, long order) => database.Reading(() =>
    {
        const string Query = "SELECT is_snapshot, content FROM ledger_states WHERE order_number = @order ORDER BY position";
        var state = Snapshot.Empty with { Time = database.Time.GetUtcNow() };
        foreach (var (isSnapshot, content) in database.Query<(bool, byte[])>(Query, new { order }))
        {
            var record = isSnapshot ? null : JournalRecord.Decode(content);
            state = record is null ? Snapshot.Decode(content) : state.Apply(record.Position, record.ReadCommit());
        }

        var (position, isRestored) =
            database.First<(long, bool)>("SELECT position, is_restored FROM ledgers WHERE order_number = @order", new { order });
        return position != state.Position.Index ? throw new InvalidDataException("A commit is missing.")
            : isRestored ? state.AsRestored()
            : state;
    });

    /// <summary>Stores the next commit, or a snapshot that ends with it in the place of all before.</summary>
    /// <returns>False if the term is over or the database has other commits. Nothing is then stored.</returns>
    public static bool TryCommit(
        this OrderDatabase database,
        long order,
        long term,
        Snapshot next,
        JournalEntry entry,
        bool asSnapshot)
    {
        const string Fence = """
            UPDATE ledgers SET position = @position, is_restored = FALSE
            WHERE order_number = @order AND term = @term AND position = @position - 1
            """;
        var (position, time) = (next.Position.Index, entry.Time.ToUnixTimeMilliseconds());
        var content = asSnapshot ? next.Encode() : JournalRecord.Create(next.Position, (entry with { Demand = [] }).Write).Bytes;
        var records = BinaryFields.Encode(writer => writer.WriteList(entry.Demand, DemandRecord.Write));
        var store = (asSnapshot ? "DELETE FROM ledger_states WHERE order_number = @order;" : "")
            + "INSERT INTO ledger_states VALUES (@order, @position, @asSnapshot, @content);"
            + (entry.Demand.Count > 0 ? "INSERT INTO hosted_use VALUES (@order, @time, @position, @records)" : "");
        var values = new { order, term, position, time, asSnapshot, content, records };
        return database.InTransaction(() => database.Execute(Fence, values) > 0 && database.Execute(store, values) > 0);
    }

    // The numbers follow the clock, so that a restored database uses no term again.
    private static long NextChange(OrderDatabase database) =>
        Math.Max(database.LastChange() + 1, database.Time.GetUtcNow().ToUnixTimeMilliseconds());
}
