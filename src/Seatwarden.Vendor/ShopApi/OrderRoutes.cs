using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Seatwarden.Issuing.Templates;
using Seatwarden.Licensing;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.ShopApi;

internal sealed record Renewal(DateOnly Expires);

internal sealed record Release([property: Description("TYPE=value,... Not needed for the only machine.")] string? HostIds = null);

/// <summary>The body of a route that takes no fields. Parsing it rejects any field, which a shop would expect to work.</summary>
internal sealed record NoFields;

internal sealed record Search(
    [property: Description("Part of a customer, order id or hostid, or a whole license file.")] string Text);

internal sealed record FoundOrders([property: Description("At most 50, the latest first.")] List<OrderSummary> Orders);

internal sealed record OrderPage(List<OrderView> Orders, [property: Description("Null on the last page.")] string? Next);

/// <summary>The routes of the shop's API. Shops have generated clients from them, so their names and fields must stay.</summary>
internal sealed class OrderRoutes(OrderDatabase database, VendorKey vendor)
{
    public void MapTo(IEndpointRouteBuilder api)
    {
        api.MapGet("/orders", List).As("findOrders", RouteTerms.Viewer, "Lists orders, oldest first.").Produces<OrderPage>();
        api.MapPost("/orders", Create).As("createOrder", RouteTerms.Sale, "Makes an order.").Produces<OrderView>(201);
        api.MapPost("/orders/search", Find).As("searchOrders", RouteTerms.Viewer, "Finds orders.").Produces<FoundOrders>();

        var order = api.MapGroup("/orders/{id}").WithMetadata(
            new ProducesResponseTypeMetadata(StatusCodes.Status200OK, typeof(OrderView), ["application/json"]));
        order.MapGet("", Show).As("getOrder", RouteTerms.Viewer, "Shows an order.");
        order.MapPost("/renew", Renew).As("renewOrder", RouteTerms.Sale, "Sets the day on which it ends.");
        order.MapPost("/change", Change).As("changeOrder", RouteTerms.Sale, "Sets the terms that are given.");
        order.MapPost("/disable", Disable).As("disableOrder", RouteTerms.Sale, "Refuses all activations and refreshes.");
        order.MapPost("/enable", Enable).As("enableOrder", RouteTerms.Sale, "Undoes disable.");
        order.MapPost("/release", ReleaseMachine).As("releaseMachine", RouteTerms.Sale, "Frees one machine's activation.");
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
        return Answer.Of(call.ViewOf(call.Sales.Add(terms)), StatusCodes.Status201Created);
    });

    // A search is a POST, since what is looked for may be an order id or a whole file.
    private Answer Find(Search search, ShopCall call) => Answer.Of(new FoundOrders(
        new OrderSearch(database).Find(search.Text ?? "", call.SeesIds)
            .ConvertAll(order => OrderSummary.Of(order, call.SeesIds))));

    private Answer Change(string id, OrderEdit terms, ShopCall call) => call.OnOrder(id, sales =>
    {
        CheckTemplate(terms);
        sales.Change(id, terms);
    });

    private Answer List(
        [Description("The whole field. A to Z ignore case.")] string? customer,
        [Description("The next of the page before.")] string? after,
        [Description("The default is 50."), Range(1, Paging.MaxLimit)] int? limit,
        HttpRequest request,
        ShopCall call) => call.Run(() =>
    {
        Paging.CheckNames(request, nameof(customer), nameof(after), nameof(limit));
        var size = Paging.SizeOf(limit);
        var found = database.Page(customer, after is null ? 0 : call.Sales.Require(after).Number, size + 1);
        var next = found.Count > size ? found[size - 1].Reference : null;
        return Answer.Of(new OrderPage([.. found.Take(size).Select(call.ViewOf)], next));
    });

    private void CheckTemplate(OrderEdit terms)
    {
        if (terms.Template is { } text)
        {
            Template.Parse(text, "template").CheckIsOf(vendor);
        }
    }
}
