using System.ComponentModel;
using System.Globalization;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.HostedSeats;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Invoicing;

internal sealed record InvoiceLine(
    string Feature,
    decimal SeatHours,
    [property: Description("Of a seat for an hour. Null if the product has none for the feature.")] decimal? Price,
    decimal? Amount);

/// <summary>One order's use in a month, at its product's present prices.</summary>
internal sealed record Invoice(
    string Month,
    string Reference,
    string Customer,
    string? Product,
    string? Currency,
    List<InvoiceLine> Lines,
    [property: Description("Where the figures may be incomplete.")] List<string> Notes)
{
    public decimal Total => Lines.Sum(line => line.Amount ?? 0);

    /// <param name="database">The orders.</param>
    /// <param name="vendor">The keys that the usage files must answer to.</param>
    /// <param name="month">The month's first day.</param>
    public static List<Invoice> AllOf(OrderDatabase database, VendorKey vendor, DateOnly month)
    {
        var (files, products) = (new UsageFiles(database, vendor), new Products(database, actor: "").All());
        var hosted = HostedUse.Orders(database).Select(order => HostedPartOf(database, order, month));
        var parts = files.OrdersWithUseIn(month)
            .SelectMany(number => PartsOf(database.OrderNumbered(number), files, month))
            .Concat(hosted.Where(part => part.Use.Count + part.Notes.Count > 0));
        return
        [
            .. from part in parts
               group part by part.Order.Number into own
               let order = own.First().Order
               select Of(order, products.Find(product => product.Name == order.Product), [.. own], month),
        ];
    }

    public static string Csv(List<Invoice> invoices) => CsvTable.Format(
    [
        ["month", "customer", "order", "product", "feature", "seat_hours", "price", "amount", "currency", "notes"],
        .. invoices.SelectMany(invoice => invoice.Lines.DefaultIfEmpty(new("", 0, null, null)), (invoice, line) => (string[])
        [
            invoice.Month, invoice.Customer, invoice.Reference, invoice.Product ?? "", line.Feature,
            Plain(line.SeatHours), Plain(line.Price), Plain(line.Amount), invoice.Currency ?? "", string.Join(' ', invoice.Notes),
        ]),
    ]);

    private static string Plain(decimal? number) => number?.ToString(CultureInfo.InvariantCulture) ?? "";

    // One server may serve several orders, so each feature goes to the order that has sold it.
    private static List<Part> PartsOf(Order keeper, UsageFiles files, DateOnly month)
    {
        try
        {
            var bill = files.BillOf(keeper.Number, month);
            var ordersOf = bill.Lines.Select(line => line.Site).Distinct().ToDictionary(site => site, files.OrdersOf);
            var parts = bill.Lines.ConvertAll(line => new Part(
                ordersOf[line.Site].Find(order => order.Sells(line.Feature)) ?? ordersOf[line.Site].FirstOrDefault(keeper),
                [(line.Feature, line.SeatHours)],
                bill.Notes));
            return parts is [] ? [new(keeper, [], bill.Notes)] : parts;
        }
        catch (LicensingException e)
        {
            const string Note = "Nothing is charged, since a file does not verify. After a change of keys, add --vendor-key.";
            return [new(keeper, [], [Note, e.Error.Message])];
        }
    }

    private static Part HostedPartOf(OrderDatabase database, Order order, DateOnly month)
    {
        try
        {
            var use = new HostedUse(database, order);
            return new(order, use.In(month), use.GapsIn(month));
        }
        catch (Exception e) when (e is InvalidDataException or LicensingException)
        {
            return new(order, [], [$"Its hosted seats are not charged, since their record is damaged: {e.Message}"]);
        }
    }

    private static Invoice Of(Order order, ProductTerms? product, List<Part> parts, DateOnly month)
    {
        // The amount is worked out from the hours as they are shown, so that a customer can check it.
        List<InvoiceLine> lines =
        [
            .. from line in parts.SelectMany(part => part.Use)
               group line.SeatHours by line.Feature into use
               let hours = Math.Round((decimal)use.Sum(), 4)
               let price = product?.PriceOf(use.Key)
               let amount = price is { } each ? Math.Round(hours * each, 2, MidpointRounding.AwayFromZero) : (decimal?)null
               orderby use.Key
               select new InvoiceLine(use.Key, hours, price, amount),
        ];
        var unpriced = lines.Where(line => line.Price is null)
            .Select(line => $"{line.Feature} has no price, and is not charged.");
        return new(
            month.Iso()[..7],
            order.Reference,
            order.Customer,
            order.Product,
            product?.Currency,
            lines,
            [.. parts.SelectMany(part => part.Notes).Distinct(), .. unpriced]);
    }

    private sealed record Part(Order Order, List<(string Feature, double SeatHours)> Use, List<string> Notes);
}
