using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Seatwarden.Protocol.Messages;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.ShopApi;

/// <summary>One request of an account that may make it. A route gets it as a parameter, and does its work through it.</summary>
internal sealed class ShopCall(OrderDatabase database, HttpRequest request, string actor, AccountRole role, byte[] body)
{
    public string Actor => actor;

    public Sales Sales { get; } = new(database, actor);

    /// <summary>An order id activates the order, so an account that only reads must not learn one.</summary>
    public bool SeesIds => role >= AccountRole.Operator;

    /// <summary>
    /// ASP.NET calls this to bind a route's parameter, to the instance that <see cref="ShopApiPipeline"/> has stored.
    /// </summary>
    public static ValueTask<ShopCall?> BindAsync(HttpContext context) => new(context.Features.GetRequiredFeature<ShopCall>());

    /// <summary>Runs the work in one transaction, and a change only once for an Idempotency-Key.</summary>
    public Answer Run(Func<Answer> work) => !HttpMethods.IsPost(request.Method)
        ? database.Reading(work)
        : database.InTransaction(() => request.Headers.TryGetValue(Idempotency.Header, out var key)
            ? new Idempotency(database).Once(request.Path.Value ?? "", body, key.ToString(), work)
            : work());

    /// <summary>Runs work on an order that must exist, and answers with the order as it then is.</summary>
    public Answer OnOrder(string id, Action<Sales> work) => Run(() =>
    {
        if (Sales.Find(id) is not { } order)
        {
            return Answer.Problem(StatusCodes.Status404NotFound, "There is no such order.");
        }

        work(Sales);
        return Answer.Of(ViewOf(order));
    });

    public OrderView ViewOf(Order order) => OrderView.Of(database, order, SeesIds);
}
