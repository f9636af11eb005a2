using Microsoft.AspNetCore.Http;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.ShopApi;

/// <summary>Checks the parameters of a route that lists.</summary>
internal static class Paging
{
    public const int MaxLimit = 200;
    private const int UsualLimit = 50;

    public static int SizeOf(int? limit) =>
        limit is < 1 or > MaxLimit ? throw Order.Mistake($"The limit must be from 1 to {MaxLimit}.") : limit ?? UsualLimit;

    /// <summary>Refuses an unknown parameter. Ignoring a misspelt filter would return every customer's orders.</summary>
    public static void CheckNames(HttpRequest request, params string[] names)
    {
        if (request.Query.Keys.Except(names).FirstOrDefault() is { } unknown)
        {
            throw Order.Mistake(
                $"There is no parameter {UserText.Quote(unknown)}, only {string.Join(", ", names[..^1])} and {names[^1]}.");
        }
    }
}
