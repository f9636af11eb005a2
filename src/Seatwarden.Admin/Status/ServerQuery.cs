using System.Text.Json;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Admin.Status;

internal static class ServerQuery
{
    private const int MaxStatusBytes = 256 * 1024 * 1024;
    private const int MaxReferrals = 5;

    /// <summary>Asks a server, and if it is a HAL member that stands by, the one that serves. All within the timeout.</summary>
    public static async Task<NetworkStatus> ReadAsync(ServerAddress server, string? vendor, TimeSpan timeout, CancellationToken cancellation = default)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(timeout);
        var path = server.ToString();
        try
        {
            var status = await FetchAsync(server, timeout, deadline.Token).ConfigureAwait(false);
            path = status.Hal is { } group ? string.Join(':', group.Members.Select(member => member.Address)) : path;
            // During a hand-over the one that is named may have just given way, or not have begun yet.
            for (var referrals = 0; referrals < MaxReferrals && !status.Serving && status.Hal?.Members.FirstOrDefault(member => member.Number == status.Hal.ServingServer) is { } serving; referrals++)
            {
                await Task.Delay(referrals * 50, deadline.Token).ConfigureAwait(false);
                status = await FetchAsync(ServerAddress.Parse(serving.Address), timeout, deadline.Token).ConfigureAwait(false);
            }

            status = vendor is null ? status : status with
            {
                Features = Array.FindAll(status.Features, feature => Words.Same(feature.Vendor, vendor)),
                Denials = Array.FindAll(status.Denials, denial => Words.Same(denial.Vendor, vendor)),
            };
            return status.Serving ? new(path, NetworkStatus.Success, null, status) : Failed(new(ReturnCode.ServerNotInUse, "No server of the HAL group serves now."), status);
        }
        catch (ConnectionException e)
        {
            return Failed(e.Error);
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            return Failed(new(ReturnCode.NoNetworkHost, $"No answer within {(int)timeout.TotalSeconds} s."));
        }
        catch (Exception e) when (e is JsonException or FormatException)
        {
            return Failed(new(ReturnCode.NetworkError, "The server's status makes no sense."));
        }

        NetworkStatus Failed(LicenseError error, ServerStatus? status = null) => new(path, error.Symbol, error.ToString(), status);
    }

    private static async Task<ServerStatus> FetchAsync(ServerAddress server, TimeSpan timeout, CancellationToken cancellation)
    {
        using var connection = await RequestConnection.OpenAsync(server, vendor: null, timeout, cancellation).ConfigureAwait(false);
        using var json = new MemoryStream();
        var answer = await connection.AskAsync(new Message.GetStatus(), cancellation).ConfigureAwait(false);
        while (answer is Message.StatusPart part && json.Length < MaxStatusBytes)
        {
            json.Write(part.Json);
            answer = await connection.AskAsync(null, cancellation).ConfigureAwait(false);
        }

        return JsonSerializer.Deserialize(json.GetBuffer().AsSpan(0, (int)json.Length), StatusJson.Default.ServerStatus) ?? throw new JsonException();
    }
}
