using Seatwarden.Licensing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Orders;

/// <summary>
/// The vendor's products. An order copies its product's terms, so a later change reaches it only in the prices.
/// </summary>
internal sealed class Products(OrderDatabase database, string actor)
{
    private const decimal HighestPrice = 1e9m;
    private const int LongestCurrency = 10;

    public List<ProductTerms> All() => database.Query<string>("SELECT json FROM products ORDER BY name").ConvertAll(Decode);

    /// <returns>Null for no name.</returns>
    /// <exception cref="LicensingException">There is no such product.</exception>
    public ProductTerms? Named(string? name) => name is null ? null : Find(name) ?? throw Order.Mistake(
        $"There is no product {UserText.Quote(name)}.{Spelling.Suggest(name, All().Select(product => product.Name))}");

    /// <summary>Adds a product, or replaces the one of that name.</summary>
    public ProductTerms Save(ProductTerms product) => database.InTransaction(() =>
    {
        Check(product);
        var saved = product with { Name = Find(product.Name)?.Name ?? product.Name };
        database.Execute(
            "INSERT INTO products VALUES (@key, @json) ON CONFLICT (name) DO UPDATE SET json = @json",
            new { key = KeyOf(saved.Name), json = OrderJson.Serialize(saved) });
        database.Record(order: null, actor, "save product", saved.Name);
        return saved;
    });

    public void Remove(string name) => database.InTransaction(() =>
    {
        var product = Named(name);
        var orders = database.First<long>("SELECT count(*) FROM orders WHERE product = @Name", new { product?.Name });
        if (orders > 0 && product?.Prices?.Count > 0)
        {
            throw Order.Mistake($"{orders} order(s) are invoiced at its prices. Take the prices out first.");
        }

        database.Execute("DELETE FROM products WHERE name = @key", new { key = KeyOf(name) });
        database.Record(order: null, actor, "remove product", name);
    });

    private static string KeyOf(string name) => name.ToLowerInvariant();

    private static ProductTerms Decode(string json) => OrderJson.Deserialize<ProductTerms>(json);

    private ProductTerms? Find(string name) =>
        database.Query<string>("SELECT json FROM products WHERE name = @key", new { key = KeyOf(name) }).ConvertAll(Decode)
            .FirstOrDefault();

    private void Check(ProductTerms product)
    {
        if (!Names.IsFeature(product.Name ?? "") || product.Template is null)
        {
            throw Order.Mistake("A product needs a template, and a name of 1 to 64 letters, digits, _ or -.");
        }

        var sample = product.ForOrder().ApplyTo(
            new Order("", product.Template) { Days = product.Days, IsHosted = product.Hosted == true });
        sample.CheckTerms();
        sample.CheckCanWork();
        var features = sample.Template.Features;
        var mistakes = features.Where(feature => feature.End < database.Today)
            .Select(feature => $"{feature.Name} ended on {feature.End?.Iso()}, so it could never be checked out.")
            .Concat((product.Prices ?? []).Select(price => price switch
            {
                { Value: < 0 or >= HighestPrice } => $"The price of {UserText.Quote(price.Key)} is negative or too high.",
                _ when product.Prices?.Keys.Count(name =>
                    Words.Same(name, price.Key)) > 1 => $"{UserText.Quote(price.Key)} has two prices.",
                _ when features.Any(feature => feature.Count is not null && Words.Same(feature.Name, price.Key)) => null,
                _ => $"{UserText.Quote(price.Key)} has a price, but is no feature of the template with a COUNT.",
            }))
            .Append(product.Currency?.Length > LongestCurrency ? "The currency is too long. Write it like EUR." : null);
        if (mistakes.OfType<string>().FirstOrDefault() is { } mistake)
        {
            throw Order.Mistake(mistake);
        }
    }
}
