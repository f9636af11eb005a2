using System.Text.RegularExpressions;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Protocol.Activating;
using Seatwarden.Vendor.Activating;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Orders;

/// <summary>
/// Finds orders by whatever a customer has sent: part of a name, of an order id or of a hostid, or a whole file.
/// </summary>
internal sealed partial class OrderSearch(OrderDatabase database)
{
    public const int MostFound = 50;

    private const int ShortestIndexed = 3;
    private const int LongestWords = 200;

    /// <param name="text">What was typed or pasted. Nothing at all finds every order.</param>
    /// <param name="seesIds">Without it, only a whole id or its first group finds an order, or searches would reveal ids.</param>
    /// <returns>The latest first.</returns>
    public List<Order> Find(string text, bool seesIds = true) => database.Reading(() =>
    {
        List<Order> found = [.. ByFile(text).DistinctBy(order => order.Number)];
        return found.Count > 0 ? found : [.. ByWords(text, seesIds).DistinctBy(order => order.Number).Take(MostFound)];
    });

    /// <summary>Finds the orders that a license file, an origin's token, a request file or a reference belongs to.</summary>
    public IEnumerable<Order> ByFile(string text)
    {
        var tokens = Token().Matches(text).Take(MostFound).Select(token => token.Value);
        var nonces = LicenseDocument.Parse(text, "the text").Features.Take(MostFound).Select(ActivationRows.NonceOf);
        long?[] numbers =
        [
            .. tokens.Concat(OfflineFiles.Return.IsIn(text) ? [OfflineFiles.Return.Read(text, "The text").Token] : [])
                .Select(token => database.ActivationWith(token)?.OrderNumber),
            .. nonces.Select(nonce =>
                database.First<long?>("SELECT order_number FROM nonces WHERE nonce = @nonce", new { nonce })),
        ];
        Order?[] named =
        [
            database.FindByReference(text.Length < LongestWords ? text : ""),
            OfflineFiles.Request.IsIn(text) ? database.Find(OfflineFiles.Request.Read(text, "The text").OrderId) : null,
            .. LicenseOrigin.AllIn(text).Select(origin => ActivationProof.Read(origin.Proof)).OfType<ActivationProof>()
                .Select(proof => database.FindByReference(proof.Reference)),
        ];
        return numbers.OfType<long>().Distinct().Select(database.OrderNumbered).Concat(named.OfType<Order>());
    }

    // Of a hostid, or the whole output of -hostid, only the values are indexed.
    private IEnumerable<Order> ByWords(string text, bool seesIds) => HostIdValue().Matches(text)
        .Select(match => match.Groups[1].Value)
        .Reverse()
        .Take(MostFound)
        .DefaultIfEmpty(text)
        .SelectMany(part => ByPart(part, seesIds));

    private IEnumerable<Order> ByPart(string text, bool seesIds)
    {
        var words = SearchWords.Of(text);
        if (words.Length > LongestWords || (words.Length == 0 && text.Trim().Length > 0))
        {
            return [];
        }

        var orders = NumbersIn("orders", words).Select(database.OrderNumbered).Where(order => seesIds || IsKnownOf(order));
        var ofMachines = NumbersIn("activations", words)
            .Select(number => database.First<long>("SELECT order_number FROM activations WHERE number = @number", new { number }))
            .Distinct();
        return orders.Concat(ofMachines.Select(database.OrderNumbered));

        bool IsKnownOf(Order order) => SearchWords.Of(order.Id) == words
            || SearchWords.Of(order.Customer, OrderId.ForLog(order.Id)).Contains(words, StringComparison.Ordinal);
    }

    private List<long> NumbersIn(string table, string words) => database.Query<long>(
        words.Length >= ShortestIndexed
            ? database.Engine.Search(table)
            : $"SELECT number FROM {table} WHERE words LIKE @pattern ORDER BY number DESC LIMIT @limit",
        new { pattern = $"%{words}%", limit = MostFound });

    [GeneratedRegex(@"\b[0-9A-F]{32}\b")]
    private static partial Regex Token();

    [GeneratedRegex(@"\b(?:ETHERNET|MACHINE_ID|HARDDISK|HOSTNAME|USERNAME|IPADDRESS|LONG|CUSTOM|DONGLE_HASPHL) ?= ?([^,""\s]+)")]
    private static partial Regex HostIdValue();
}
