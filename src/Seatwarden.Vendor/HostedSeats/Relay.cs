using System.Net;
using System.Net.Http.Json;
using System.Net.Security;
using System.Net.WebSockets;
using System.Text.Json;
using Seatwarden.Hosting;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Tunnelling;

namespace Seatwarden.Vendor.HostedSeats;

/// <summary>Passes a client's connection, or a question of the portal, on to the instance that owns the order's ledger.</summary>
internal sealed class Relay(RenewingCertificate? own) : IDisposable
{
    public const string InstanceHeader = "Seatwarden-Instance";
    public const string ClientHeader = "Seatwarden-Client";

    /// <summary>
    /// An owner that is silent for this long is taken to be gone. A client waits 5 s, which leaves time to take over.
    /// </summary>
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(3);

    // Instances are mostly reached by their addresses, for which the service's certificate is not made out.
    private readonly HttpClient _http = new(new SocketsHttpHandler
    {
        UseProxy = false,
        UseCookies = false,
        AllowAutoRedirect = false,
        ConnectTimeout = Timeout,
        SslOptions = new()
        {
            RemoteCertificateValidationCallback = (_, shown, _, errors) => errors == SslPolicyErrors.None
                || (
                    shown is not null
                        && own?.Present.TargetCertificate.RawData.AsSpan().SequenceEqual(shown.GetRawCertData()) == true),
        },
    });

    /// <returns>What copies a client's bytes there and back, or null if the owner does not take the connection.</returns>
    public async Task<Func<Stream?, Task>?> ConnectAsync(LedgerRow row, string reference, IPAddress client)
    {
        var socket = new ClientWebSocket();
        socket.Options.AddSubProtocol(WebSocketFrames.Subprotocol);
        socket.Options.SetRequestHeader(InstanceHeader, row.Owner);
        socket.Options.SetRequestHeader(ClientHeader, client.ToString());
        socket.Options.KeepAliveInterval = TimeSpan.Zero;
        try
        {
            using var deadline = new CancellationTokenSource(Timeout);
            await socket.ConnectAsync(new($"ws{UrlOf(row, reference)["http".Length..]}"), _http, deadline.Token);
            return stream => CopyAsync(stream, socket);
        }
        catch (Exception e) when (Frames.IsConnectionFault(e))
        {
            socket.Dispose();
            return null;
        }
    }

    /// <returns>Null if the owner does not answer.</returns>
    public async Task<SeatsNow?> AskAsync(LedgerRow row, string reference, SeatRemoval? removal)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, UrlOf(row, reference))
        {
            Content = JsonContent.Create(removal),
        };
        request.Headers.Add(InstanceHeader, row.Owner);
        try
        {
            using var deadline = new CancellationTokenSource(Timeout);
            using var response = await _http.SendAsync(request, deadline.Token);
            return await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<SeatsNow>(deadline.Token);
        }
        catch (Exception e) when (e is HttpRequestException or OperationCanceledException or JsonException)
        {
            return null;
        }
    }

    public void Dispose() => _http.Dispose();

    private static string UrlOf(LedgerRow row, string reference) => $"{row.OwnerUrl?.TrimEnd('/')}{SeatRoutes.Root}/{reference}/";

    private static async Task CopyAsync(Stream? client, ClientWebSocket socket)
    {
        const int BufferSize = 2048;
        using var closing = socket;
        using var ended = new CancellationTokenSource();
        var owner = WebSocketStream.Create(socket, WebSocketMessageType.Binary);
        Task[] both = client is null
            ? [Task.CompletedTask]
            : [client.CopyToAsync(owner, BufferSize, ended.Token), owner.CopyToAsync(client, BufferSize, ended.Token)];
        await Task.WhenAny(both);
        await ended.CancelAsync();
        await Task.WhenAll(both).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
