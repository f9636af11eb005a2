using System.Text.Json;
using Seatwarden.Admin.Control;
using Seatwarden.Client.Sessions;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Protocol.Transport;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Admin.Status;

/// <summary>Fetches a server's status.</summary>
internal static class ServerQuery
{
    private const int MaxReferrals = 5;

    /// <summary>Asks one server for its status. If it is a HAL member that stands by, the serving member is asked.</summary>
    public static async Task<NetworkStatus> ReadAsync(ServerAddress server, string? vendor, TimeSpan timeout) =>
        (await ReadAsync([server], vendor, timeout).ConfigureAwait(false))[0];

    /// <summary>
    /// Asks each server or HAL group of a search path for its status, and lists those that serve first. Each answer must begin
    /// within the timeout. The password is used only if a server withholds names without it.
    /// </summary>
    public static async Task<NetworkStatus[]> ReadAsync(
        ServerAddress[] path,
        string? vendor,
        TimeSpan timeout,
        TimeProvider? time = null,
        string? password = null)
    {
        using var search = await ServerSearch.RunAsync(path, timeout).ConfigureAwait(false);
        var reading = search.Results.Select(reached => ReadAsync(reached, vendor, timeout, time, password));
        return [.. (await Task.WhenAll(reading).ConfigureAwait(false)).DistinctBy(status => status.Path)];
    }

    private static async Task<NetworkStatus> ReadAsync(
        Reached reached,
        string? vendor,
        TimeSpan timeout,
        TimeProvider? time,
        string? password)
    {
        using var deadline = new CancellationTokenSource(timeout, time ?? TimeProvider.System);
        var path = reached.Server.ToString();
        if (reached.Connection is not { } connection)
        {
            return NetworkStatus.Failed(path, reached.Error ?? ServerErrors.NoAnswer);
        }

        try
        {
            var status = await FetchAsync(connection, password, deadline.Token).ConfigureAwait(false);
            if (status.Hal is { } group)
            {
                path = PathOf(group);
            }

            status = await FollowReferralsAsync(status, password, timeout, deadline.Token).ConfigureAwait(false);
            path = status.Hal is { } serving ? PathOf(serving) : path;
            if (vendor is not null)
            {
                status = OnlyOf(vendor, status);
            }

            return status.Serving
                ? new NetworkStatus(path, NetworkStatus.Success, null, status)
                : NetworkStatus.Failed(path, new(ReturnCode.ServerNotInUse, "No server of the HAL group serves now."), status);
        }
        catch (ConnectionException e)
        {
            return NetworkStatus.Failed(path, e.Error);
        }
        catch (OperationCanceledException)
        {
            return NetworkStatus.Failed(path, new(ReturnCode.NoNetworkHost, $"No answer within {(int)timeout.TotalSeconds} s."));
        }
        catch (Exception e) when (e is JsonException or FormatException)
        {
            var why = $"The server's status makes no sense. If the server is older than {Product.Version}, upgrade it.";
            return NetworkStatus.Failed(path, new(ReturnCode.NetworkError, why));
        }
    }

    // Monitors take the first of the three for the one that serves.
    private static string PathOf(HalStatus group) =>
        string.Join(':', group.Members.OrderBy(member => member.Number != group.ServingServer).Select(member => member.Address));

    // During a HAL handover, the member that is named as serving may have just stopped, or not have begun yet.
    private static async Task<ServerStatus> FollowReferralsAsync(
        ServerStatus status,
        string? password,
        TimeSpan timeout,
        CancellationToken cancellation)
    {
        for (var referrals = 0; referrals < MaxReferrals && ReferralIn(status) is { } address; referrals++)
        {
            await Task.Delay(referrals * 50, cancellation).ConfigureAwait(false);
            using var connection = await RequestConnection.OpenAsync(ServerAddress.Parse(address), null, timeout, cancellation)
                .ConfigureAwait(false);
            status = await FetchAsync(connection, password, cancellation).ConfigureAwait(false);
        }

        return status;
    }

    private static string? ReferralIn(ServerStatus status) => status is { Serving: false, Hal: { } group }
        ? group.Members.FirstOrDefault(member => member.Number == group.ServingServer)?.Address
        : null;

    private static ServerStatus OnlyOf(string vendor, ServerStatus status) => status with
    {
        Features = Array.FindAll(status.Features, feature => Words.Same(feature.Vendor, vendor)),
        Denials = Array.FindAll(status.Denials, denial => Words.Same(denial.Vendor, vendor)),
    };

    private static async Task<ServerStatus> FetchAsync(
        RequestConnection connection,
        string? password,
        CancellationToken cancellation)
    {
        var status = await AskAsync(connection, cancellation).ConfigureAwait(false);
        if (!status.NamesLeftOut || password is null)
        {
            return status;
        }

        await connection.LogInAsync(password, cancellation).ConfigureAwait(false);
        return await AskAsync(connection, cancellation).ConfigureAwait(false);
    }

    private static async Task<ServerStatus> AskAsync(RequestConnection connection, CancellationToken cancellation)
    {
        var request = new Message.GetStatus(Machine.Current.User, Machine.Current.Host);
        var answer = await connection.AskAsync(request, cancellation).ConfigureAwait(false);
        if (answer is Message.Refused refused && HostedPass.IsRefusal(refused.Error))
        {
            throw new ConnectionException(refused.Error);
        }

        // A large status takes long on a slow link, so the deadline does not apply from here on. Only silence times out.
        var parts = JsonParts.ReadAsync(connection, answer, StatusJson.Default.ServerStatus, CancellationToken.None);
        return await parts.ConfigureAwait(false);
    }
}
