using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.ShopApi;

/// <summary>One request with a valid API key. A route gets it as a parameter, and does its work through it.</summary>
internal sealed class ShopCall(OrderDatabase database, HttpRequest request, string keyName, byte[] body)
{
    public Sales Sales { get; } = new(database, $"API key {keyName}");

    /// <summary>
    /// ASP.NET calls this to bind a route's parameter, to the instance that <see cref="ShopApiPipeline"/> has stored.
    /// </summary>
    public static ValueTask<ShopCall?> BindAsync(HttpContext context) => new(context.Features.GetRequiredFeature<ShopCall>());

    /// <summary>Runs the work in one transaction, and only once for an Idempotency-Key.</summary>
    public Answer Run(Func<Answer> work) => database.InTransaction(() =>
        HttpMethods.IsPost(request.Method) && request.Headers.TryGetValue(Idempotency.Header, out var key)
            ? new Idempotency(database).Once(request.Path.Value ?? "", body, key.ToString(), work)
            : work());

    /// <summary>Runs work on an order that must exist, and answers with the order as it then is.</summary>
    public Answer OnOrder(string id, Action<Sales> work) => Run(() =>
    {
        if (database.Find(id) is null)
        {
            return Answer.Problem(StatusCodes.Status404NotFound, "There is no such order.");
        }

        work(Sales);
        return Answer.Of(new OrderView(database, Sales.Require(id)));
    });
}
