using System.Globalization;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Apps.LmxVendor;

/// <summary><c>lmxvendor product</c>: manages the named templates that orders are made from.</summary>
internal static class ProductVerb
{
    private static readonly Argument<string> Name = new("name") { Description = "The product's name, such as solver-pro." };

    public static Command Build() => new("product", "Manage the products that orders are made from.")
    {
        Add(),
        OrderFlags.OnDatabase(new("list", "List the products.") { OrderFlags.Json }, List),
        OrderFlags.OnDatabase(new("remove", "Remove a product. Its orders stay.") { Name }, (database, result) =>
        {
            new Products(database, OrderFlags.Actor).Remove(result.GetRequiredValue(Name));
            Console.WriteLine("The product is removed.");
        }),
    };

    private static Command Add()
    {
        var (source, flags, days) = (IssueVerb.TemplateArgument(), new OrderFlags(), OrderFlags.Days());
        var prices = new Option<string[]>("--price")
        {
            Description = "For pay per use: what a seat of a feature costs for an hour. Repeatable.",
            HelpName = "feature=0.50",
        };
        var currency = new Option<string>("--currency") { Description = "Of the prices.", HelpName = "EUR" };
        var command = new Command("add", "Add a product, or replace the one of that name.") { Name, source };
        command.AddOptions([.. flags.Terms, days, prices, currency]);
        return OrderFlags.OnDatabase(command, Save, create: true);

        void Save(OrderDatabase database, ParseResult result)
        {
            var terms = flags.Read(result, result.GetRequiredValue(source));
            var products = new Products(database, OrderFlags.Actor);
            var isNew = !products.All().Exists(other => Words.Same(other.Name, result.GetRequiredValue(Name)));
            var saved = products.Save(new(result.GetRequiredValue(Name), terms.Template ?? "")
            {
                Activations = terms.Activations,
                Days = result.GetValue(days),
                HostIdTypes = terms.HostIdTypes,
                AllowDeactivation = terms.AllowDeactivation,
                Deactivations = terms.Deactivations,
                CheckInDays = terms.CheckInDays,
                Hosted = terms.Hosted,
                Prices = result.GetValue(prices) is [_, ..] given ? given.Select(PriceIn).ToDictionary() : null,
                Currency = result.GetValue(currency),
            });
            Console.WriteLine(isNew
                ? $"Added {saved.Name}. Sell it with: lmxvendor order add --product {saved.Name}"
                : $"Replaced {saved.Name}, with all of its terms and prices.");
        }
    }

    private static (string, decimal) PriceIn(string text) =>
        text.Split('=', StringSplitOptions.TrimEntries) is [var feature, var digits]
        && decimal.TryParse(digits, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var price)
            ? (feature, price)
            : throw CommandLine.Misuse($"Write a price as solver=0.50, with a point, and not as {UserText.Quote(text)}.");

    private static void List(OrderDatabase database, ParseResult result)
    {
        var products = new Products(database, OrderFlags.Actor).All();
        CommandLine.Print(result.GetValue(OrderFlags.Json) ? OrderJson.Serialize(products) : TextTable.Format(
        [
            ["product", "activations", "days", "check-in", "prices", "features"],
            .. products.Select(product => new[]
            {
                product.Name, $"{product.Activations ?? (product.Hosted == true ? Order.UsualHostedMachines : 1)}",
                $"{product.Days}",
                $"{product.CheckInDays}",
                string.Join(
                    ' ',
                    product.Prices?.Select(price => FormattableString.Invariant($"{price.Key}={price.Value}")) ?? []),
                string.Join(' ', ParsedTemplates.Of(product.Template).Features.Select(feature => feature.Name)),
            }),
        ]));
    }
}
