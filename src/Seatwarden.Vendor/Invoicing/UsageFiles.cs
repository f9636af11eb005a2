using System.IO.Compression;
using Dapper;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Text;
using Seatwarden.Usage;
using Seatwarden.Vendor.Billing;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Invoicing;

/// <summary>What became of a usage file.</summary>
internal sealed record UsageReceipt(string Reference, string Customer, string Site, DateOnly From, DateOnly To, bool IsNew);

/// <summary>
/// Keeps the sites' usage files whole, in the database. A month is billed from the files themselves, since only together do they
/// show what several have in common, as those of a HAL group do.
/// </summary>
internal sealed class UsageFiles(OrderDatabase database, VendorKey vendor)
{
    public const int MaxBytes = 256 * 1024 * 1024;

    /// <param name="content">The file.</param>
    /// <param name="name">Its name, for notes.</param>
    /// <param name="named">An order of its site. That is needed only once, and only if no activation has shown it.</param>
    /// <param name="actor">Who hands it in.</param>
    /// <exception cref="LicensingException">It does not verify, or its order is not known.</exception>
    public async Task<UsageReceipt> AddAsync(Stream content, string name, Order? named, string actor)
    {
        using var folder = new UsageFolder();
        var path = folder.PathOf(name);
        await using (var file = File.Create(path))
        {
            await content.CopyToAsync(file);
        }

        var (site, from, to) = folder.Reading(() => Verify(path));
        var (hash, packed) = Pack(path);
        return database.InTransaction(() =>
        {
            var (order, shown) = Assign(site, named);
            var values = new { row = database.NextNumberIn("usage_files"), order.Number, name = Path.GetFileName(path), site };
            var more = new DynamicParameters(values);
            more.AddDynamicParams(new { from, to, hash, packed });
            var isNew = 0 < database.Execute(
                "INSERT INTO usage_files VALUES (@row, @Number, @name, @site, @from, @to, @hash, @packed) ON CONFLICT DO NOTHING",
                more);
            if (isNew)
            {
                database.Execute("DELETE FROM statements WHERE order_number = @Number", values);
                database.Record(shown, actor, "usage", $"{values.name} of site {site}, {from.Iso()} to {to.Iso()}");
            }

            return new UsageReceipt(shown.Reference, shown.Customer, site, from, to, isNew);
        });
    }

    public List<long> OrdersWithUseIn(DateOnly month) => database.Query<long>(
        "SELECT DISTINCT order_number FROM usage_files WHERE last_day >= @month AND first_day < @next ORDER BY 1",
        new { month, next = month.AddMonths(1) });

    /// <summary>
    /// The orders that a site's use may be for, the likeliest first: its own, and then others that its server has activated.
    /// </summary>
    public List<Order> OrdersOf(string site)
    {
        const string OfSameServer = """
            SELECT other.order_number FROM sites
            JOIN activations AS own ON own.order_number = sites.order_number AND own.credential IS NOT NULL
            JOIN activations AS other ON other.first_id = own.first_id
            WHERE site = @site ORDER BY other.number DESC
            """;
        var own = database.Query<long>("SELECT order_number FROM sites WHERE site = @site ORDER BY rank DESC", new { site });
        return [.. own.Union(database.Query<long>(OfSameServer, new { site })).Select(database.OrderNumbered)];
    }

    /// <summary>One order's use in a month. It is kept until another of the order's files arrives.</summary>
    public Bill BillOf(long order, DateOnly month)
    {
        const string Kept = "SELECT json FROM statements WHERE order_number = @order AND month = @month";
        if (database.First<string>(Kept, new { order, month }) is { } json)
        {
            return OrderJson.Deserialize<Bill>(json);
        }

        using var folder = new UsageFolder();
        var files = FilesAround(order, month);
        var paths = files.ConvertAll(file => Unpack(file.Number, folder.PathOf(file.Name)));
        var bill = folder.Reading(() => new Biller(BillBy.Feature, month, month.AddMonths(1).AddDays(-1)).Run(paths, vendor));
        bill = bill with { Notes = bill.Notes.ConvertAll(folder.WithoutPlace) };
        database.InTransaction(() => FilesAround(order, month).SequenceEqual(files) && 0 < database.Execute(
            "INSERT INTO statements VALUES (@order, @month, @json) ON CONFLICT DO NOTHING",
            new { order, month, json = OrderJson.Serialize(bill) }));
        return bill;
    }

    private static (string Hash, byte[] Packed) Pack(string path)
    {
        var file = File.ReadAllBytes(path);
        using var packed = new MemoryStream();
        using (var zip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            zip.Write(file);
        }

        return (Convert.ToHexString(Hashes.Sha256(file)), packed.ToArray());
    }

    private string Unpack(long number, string path)
    {
        var packed = database.First<byte[]>("SELECT content FROM usage_files WHERE number = @number", new { number });
        using var zip = new GZipStream(new MemoryStream(packed ?? []), CompressionMode.Decompress);
        using var file = File.Create(path);
        zip.CopyTo(file);
        return path;
    }

    // The files of the month before and after can correct this one, as after an outage across its end.
    private List<(long Number, string Name)> FilesAround(long order, DateOnly month) => database.Query<(long, string)>(
        """
        SELECT number, name FROM usage_files
        WHERE order_number = @order AND last_day >= @from AND first_day < @until ORDER BY 1
        """,
        new { order, from = month.AddMonths(-1), until = month.AddMonths(2) });

    private (string Site, DateOnly From, DateOnly To) Verify(string path)
    {
        using var reader = new UsageReader(path, vendor);
        var (first, last) = (long.MaxValue, 0L);
        while (reader.Next(out var row))
        {
            (first, last) = (Math.Min(first, row.Time), Math.Max(last, row.Time));
        }

        reader.ThrowIfTampered();
        if (last == 0)
        {
            throw Order.Mistake($"{path} records nothing.");
        }

        // Use under GRACE may lie months before the row that reports it.
        var months = new Biller(BillBy.Feature, from: null, to: null).Run([path], vendor).Lines.Select(line => line.Month);
        var earlier = months.Select(month => Dates.Parse($"{month}-01")).Where(month => month.AddMonths(1) <= DayOf(first));
        return (reader.Seal.Site, earlier.Append(DayOf(first)).Min(), DayOf(last));

        static DateOnly DayOf(long seconds) => DateTimeOffset.FromUnixTimeSeconds(seconds).Day();
    }

    /// <returns>The order that the site's files are kept under, and the one that this file is shown for.</returns>
    private (Order Keeper, Order Shown) Assign(string site, Order? named)
    {
        var known = database.Query<(long Order, long Rank)>(
            "SELECT order_number, rank FROM sites WHERE site = @site ORDER BY rank DESC", new { site });
        var own = known.Where(row => row.Rank == 0).Select(row => database.OrderNumbered(row.Order)).FirstOrDefault();
        if (named is not null && named.Number != own?.Number)
        {
            if (own is not null && named.Template.Features.All(feature => own.Sells(feature.Name)))
            {
                throw Order.Mistake($"It is from site {site}, which belongs to another order: {own.Reference}.");
            }

            database.AssignSite(site, named, rank: known.FirstOrDefault().Rank + 1);
        }

        var shown = named ?? (known is [var (top, _), ..] ? database.OrderNumbered(top) : throw Order.Mistake(
            $"It is from site {site}, which belongs to no order yet. Hand in this first file on its order's page."));
        var keeper = database.First<long?>("SELECT order_number FROM usage_files WHERE site = @site LIMIT 1", new { site });
        return (keeper is { } number ? database.OrderNumbered(number) : own ?? shown, shown);
    }
}
