using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Seatwarden.Issuing.Templates;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.ShopApi;

internal sealed record Renewal(DateOnly Expires);

internal sealed record Release([property: Description("TYPE=value,... Not needed for the only machine.")] string? HostIds = null);

/// <summary>The body of a route that takes no fields. Parsing it rejects any field, which a shop would expect to work.</summary>
internal sealed record NoFields;

internal sealed record OrderPage(List<OrderView> Orders, [property: Description("Null on the last page.")] string? Next);

/// <summary>The routes of the shop's API. Shops have generated clients from them, so their names and fields must stay.</summary>
internal sealed class OrderRoutes(OrderDatabase database, VendorKey vendor)
{
    private const int UsualLimit = 50;
    private const int MaxLimit = 200;

    public void MapTo(IEndpointRouteBuilder api)
    {
        api.MapGet("/orders", List).WithName("findOrders").WithSummary("Lists orders, oldest first.").Produces<OrderPage>();
        api.MapPost("/orders", Create)
            .WithName("createOrder")
            .WithSummary("Makes an order.")
            .Produces<OrderView>(StatusCodes.Status201Created);

        var order = api.MapGroup("/orders/{id}").WithMetadata(
            new ProducesResponseTypeMetadata(StatusCodes.Status200OK, typeof(OrderView), ["application/json"]));
        order.MapGet("", Show).WithName("getOrder").WithSummary("Shows an order.");
        order.MapPost("/renew", Renew).WithName("renewOrder").WithSummary("Sets the day on which it ends.");
        order.MapPost("/change", Change).WithName("changeOrder").WithSummary("Sets the terms that are given.");
        order.MapPost("/disable", Disable).WithName("disableOrder").WithSummary("Refuses all activations and refreshes.");
        order.MapPost("/enable", Enable).WithName("enableOrder").WithSummary("Undoes disable.");
        order.MapPost("/release", ReleaseMachine).WithName("releaseMachine").WithSummary("Frees one machine's activation.");
    }

    private static Answer Show(string id, ShopCall call) => call.OnOrder(id, _ => { });

    private static Answer Renew(string id, Renewal renewal, ShopCall call) =>
        call.OnOrder(id, sales => sales.Renew(id, renewal.Expires));

    private static Answer Disable(string id, NoFields body, ShopCall call) =>
        call.OnOrder(id, sales => sales.SetDisabled(id, disabled: true));

    private static Answer Enable(string id, NoFields body, ShopCall call) =>
        call.OnOrder(id, sales => sales.SetDisabled(id, disabled: false));

    private static Answer ReleaseMachine(string id, Release release, ShopCall call) =>
        call.OnOrder(id, sales => sales.Release(id, release.HostIds));

    private Answer Create(NewOrder terms, ShopCall call) => call.Run(() =>
    {
        CheckTemplate(terms);
        return Answer.Of(new OrderView(database, call.Sales.Add(terms)), StatusCodes.Status201Created);
    });

    private Answer Change(string id, OrderEdit terms, ShopCall call) => call.OnOrder(id, sales =>
    {
        CheckTemplate(terms);
        sales.Change(id, terms);
    });

    private Answer List(
        [Description("The whole field. A to Z ignore case.")] string? customer,
        [Description("The next of the page before.")] string? after,
        [Description("The default is 50."), Range(1, MaxLimit)] int? limit,
        HttpRequest request,
        ShopCall call) => call.Run(() =>
    {
        // Ignoring a misspelt filter would return every customer's orders.
        if (request.Query.Keys.Except([nameof(customer), nameof(after), nameof(limit)]).FirstOrDefault() is { } unknown)
        {
            throw Order.Mistake($"There is no parameter {UserText.Quote(unknown)}, only customer, after and limit.");
        }

        var size = limit ?? UsualLimit;
        if (size is < 1 or > MaxLimit)
        {
            throw Order.Mistake($"The limit must be from 1 to {MaxLimit}.");
        }

        var found = database.Page(customer, after is null ? null : call.Sales.Require(after), size + 1);
        var views = found.Take(size).Select(order => new OrderView(database, order));
        return Answer.Of(new OrderPage([.. views], Next: found.Count > size ? found[size - 1].Id : null));
    });

    private void CheckTemplate(OrderEdit terms)
    {
        if (terms.Template is { } text)
        {
            Template.Parse(text, "template").CheckIsOf(vendor);
        }
    }
}
