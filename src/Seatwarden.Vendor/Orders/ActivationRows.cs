using Dapper;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.HostedSeats;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Orders;

/// <summary>Reads and writes the table of activations. No query for one machine reads the rows of the others.</summary>
internal static class ActivationRows
{
    public const string MachineColumns = """
        activations.number, order_number, slot, host_ids, activated, last_day, license_end, refreshed, released,
        was_released_by_customer
        """;

    public static List<ActivatedMachine> MachinesOf(this OrderDatabase database, long firstOrder, long lastOrder) =>
        database.Query<ActivatedMachine>(
            $"SELECT {MachineColumns} FROM activations WHERE order_number BETWEEN @firstOrder AND @lastOrder ORDER BY 2, 1",
            new { firstOrder, lastOrder });

    public static OrderActivation? ActivationWith(this OrderDatabase database, string token) =>
        database.First<OrderActivation>("SELECT * FROM activations WHERE token = @token", new { token });

    /// <summary>Lists the activations, released ones too, all of whose hostids are among the given ones.</summary>
    public static List<OrderActivation> ActivationsOn(this OrderDatabase database, Order order, IReadOnlyList<HostId> ids) =>
        database.Reading(() => ids.Distinct()
            .SelectMany(id => database.Query<OrderActivation>(
                "SELECT * FROM activations WHERE first_id = @id AND order_number = @Number",
                new { id = id.ToString(), order.Number }))
            .Where(activation => HostId.ParseList(activation.HostIds).All(ids.Contains))
            .OrderBy(activation => activation.Number)
            .ToList());

    /// <summary>Lists up to so many of the activations that are in use.</summary>
    public static List<OrderActivation> InUseOf(this OrderDatabase database, Order order, int limit) =>
        database.Query<OrderActivation>(
            "SELECT * FROM activations WHERE order_number = @Number AND released IS NULL LIMIT @limit",
            new { order.Number, limit });

    public static OrderActivation? LatestIn(
        this OrderDatabase database,
        Order order,
        int slot) => database.First<OrderActivation>(
        "SELECT * FROM activations WHERE order_number = @Number AND slot = @slot ORDER BY number DESC LIMIT 1",
        new { order.Number, slot });

    /// <summary>The lowest slot that was used and is free again, and whose last day is not before the given one.</summary>
    public static int? FreedSlotOf(this OrderDatabase database, Order order, DateOnly lasting) => database.First<int?>(
        """
        SELECT slot FROM activations
        WHERE order_number = @Number AND frees_slot AND slot <= @Activations AND (last_day IS NULL OR last_day >= @lasting)
        ORDER BY slot LIMIT 1
        """,
        new { order.Number, order.Activations, lasting });

    /// <summary>All slots above this one are unused.</summary>
    public static int HighestSlotOf(this OrderDatabase database, Order order) =>
        database.First<int?>("SELECT max(slot) FROM activations WHERE order_number = @Number", new { order.Number }) ?? 0;

    /// <summary>
    /// The lowest unused slot. It is below the highest only after a restore, whose machines return in any order.
    /// </summary>
    public static int? SkippedSlotOf(this OrderDatabase database, Order order) => Enumerable.Range(1, order.Activations)
        .Except(database.Query<int>("SELECT slot FROM activations WHERE order_number = @Number", new { order.Number }))
        .Min(slot => (int?)slot);

    public static int DeactivationsOf(this OrderDatabase database, Order order) => database.First<int>(
        "SELECT count(*) FROM activations WHERE order_number = @Number AND was_released_by_customer", new { order.Number });

    /// <summary>
    /// Saves an activation. It also updates the order's count, and the tables that find an order by nonce or site.
    /// </summary>
    public static void Save(this OrderDatabase database, Order order, OrderActivation activation) => database.InTransaction(() =>
    {
        const string Upsert = """
            INSERT INTO activations VALUES (@Number, @OrderNumber, @Slot, @HostIds, @Activated, @Released, @WasReleasedByCustomer,
                @Refreshed, @LastDay, @License, @LicenseEnd, @due, @Issue, @Token, @Proof, @Credential, @frees, @first, @words)
            ON CONFLICT (number) DO UPDATE SET released = @Released, was_released_by_customer = @WasReleasedByCustomer,
                refreshed = @Refreshed, last_day = @LastDay, license = @License, license_end = @LicenseEnd, check_in_due = @due,
                issue = @Issue, token = @Token, proof = @Proof, credential = @Credential, frees_slot = @frees
            """;
        var (features, ids) = (activation.Features, HostId.ParseList(activation.HostIds));
        var saved = activation with
        {
            Number = activation.Number > 0 ? activation.Number : database.NextNumberIn("activations"),
            OrderNumber = order.Number,
            LicenseEnd = Order.LastEndOf(features),
        };
        var isRenewable = order.CheckInDays is not null && saved.LicenseEnd != order.LastDayOf(saved);
        var values = new DynamicParameters(saved);
        values.AddDynamicParams(new
        {
            due = isRenewable ? saved.LicenseEnd?.AddDays(-(order.CheckInDays ?? 0) / 2).Iso() : null,
            frees = !saved.IsInUse,
            first = ids[0].ToString(),
            words = SearchWords.Of([.. ids.Select(id => id.Value)]),
        });

        Count(database, saved);
        database.Execute(Upsert, values);
        database.Execute(
            "INSERT INTO nonces VALUES (@nonce, @Number) ON CONFLICT DO NOTHING",
            features.Select(feature => new { nonce = NonceOf(feature), order.Number }).ToList());
        if (!saved.IsInUse)
        {
            database.NoteChange(order);
        }

        if (saved.Credential is { } text)
        {
            database.AssignSite(ServerCredential.SiteOf(ServerCredential.Parse(text, "A credential").Certificate.RawData), order);
        }
    });

    /// <param name="database">The database.</param>
    /// <param name="site">The site, as its usage files name it.</param>
    /// <param name="order">An order that it uses.</param>
    /// <param name="rank">
    /// 0 if the order's activation made the site. Of orders that sell one feature, the highest gets its use.
    /// </param>
    public static void AssignSite(this OrderDatabase database, string site, Order order, long rank = 0) => database.Execute(
        "INSERT INTO sites VALUES (@site, @Number, @rank) ON CONFLICT (site, order_number) DO UPDATE SET rank = @rank",
        new { site, order.Number, rank });

    public static string NonceOf(Feature license) => Convert.ToHexString(license.Key?.Nonce ?? []);

    private static void Count(OrderDatabase database, OrderActivation saved)
    {
        const string InUse = "SELECT count(*) FROM activations WHERE number = @Number AND released IS NULL";
        var rise = (saved.IsInUse ? 1 : 0) - database.First<int>(InUse, new { saved.Number });
        database.Execute(
            """
            UPDATE orders SET used = used + @rise WHERE number = @OrderNumber AND @rise <> 0;
            UPDATE activations SET frees_slot = FALSE WHERE order_number = @OrderNumber AND slot = @Slot AND frees_slot
            """,
            new { rise, saved.OrderNumber, saved.Slot });
    }
}
