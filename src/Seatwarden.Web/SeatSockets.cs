using System.Net.WebSockets;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Seatwarden.Hosting;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Tunnelling;

namespace Seatwarden.Web;

/// <summary>Accepts the WebSockets through which clients reach their seats.</summary>
/// <remarks>ASP.NET's own middleware is not used, since its SHA-1 needs OpenSSL, without which .NET ends the process.</remarks>
internal static class SeatSockets
{
    /// <summary>Any path will do, since a reverse proxy may or may not take its prefix off.</summary>
    public static bool IsAskedFor(HttpRequest request) => request.Headers.SecWebSocketProtocol == WebSocketFrames.Subprotocol;

    /// <returns>Null if the request is no good. It has then been answered.</returns>
    public static async Task<Stream?> AcceptAsync(HttpContext context)
    {
        // Only a browser sends Origin, and no web page may drive a server that is on its visitor's network.
        if (context.Features.Get<IHttpUpgradeFeature>() is not { IsUpgradableRequest: true } upgrade
            || !Words.Same(context.Request.Headers.Upgrade, "websocket")
            || context.Request.Headers.Origin.Count > 0)
        {
            Refuse(context, 400, "A proxy on the way forbids WebSockets: the headers Upgrade and Connection did not arrive.");
            return null;
        }

        var headers = context.Response.Headers;
        (headers.Upgrade, headers.SecWebSocketProtocol) = ("websocket", WebSocketFrames.Subprotocol);
        headers.SecWebSocketAccept = WebSocketFrames.AcceptOf(context.Request.Headers.SecWebSocketKey.ToString());
        var socket = WebSocket.CreateFromStream(await upgrade.UpgradeAsync(), new WebSocketCreationOptions { IsServer = true });

        // From here on it counts against the limit for clients, and not against that for visitors.
        context.Features.Get<ConnectionLimit.Place>()?.Dispose();
        return WebSocketStream.Create(socket, WebSocketMessageType.Binary);
    }

    /// <summary>Answers with a reason that the client shows to its user.</summary>
    public static void Refuse(HttpContext context, int status, string reason) =>
        (context.Response.StatusCode, context.Response.Headers[WebTunnel.ReasonHeader]) = (status, reason);
}
