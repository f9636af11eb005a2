using System.ComponentModel;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Vendor.HostedSeats;

namespace Seatwarden.Vendor.ShopApi;

/// <summary>The routes for an order's hosted seats.</summary>
internal sealed class HostedRoutes(SeatRoutes hosted)
{
    public void MapTo(IEndpointRouteBuilder api)
    {
        api.MapGet("/orders/{id}/seats", ShowAsync)
            .As("getSeats", RouteTerms.Viewer, "Shows who has an order's hosted seats, and how full they were.")
            .Produces<SeatsView>();
        api.MapPost("/orders/{id}/seats/remove", RemoveAsync)
            .As("removeHolder", new(AccountRole.Operator), "Takes hosted seats from a holder.")
            .Produces<SeatsView>();
    }

    private async Task<Answer> ShowAsync(string id, [Description("Another number of seats to try.")] int? seats, ShopCall call) =>
        Answer.Of(await hosted.ViewAsync(call.Sales.Require(id), removal: null, seats, call.Actor));

    private async Task<Answer> RemoveAsync(string id, SeatRemoval removal, ShopCall call) =>
        Answer.Of(await hosted.ViewAsync(call.Sales.Require(id), removal, replay: null, call.Actor));
}
