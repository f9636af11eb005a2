using System.Text.Json;
using Seatwarden.Hosting;
using Seatwarden.Ledger.State;
using Seatwarden.Logging;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Server.Connections;

namespace Seatwarden.Server.Status;

/// <summary>Sends the status over the license port, to a few askers at a time.</summary>
internal sealed class StatusHandler(StatusBuilder status, SeatService seats, TimeProvider time)
{
    private static readonly TimeSpan WaitForGroups = TimeSpan.FromSeconds(2);

    private readonly FairLimiter _turns = new(atOnce: 8, longestTurn: TimeSpan.FromSeconds(3), time);

    public Message.Role Role() => seats.Journal.Hal switch
    {
        null => new([], Standing.Serving, ""),
        var hal when hal.ServingServer == hal.Self => new(seats.Refusals.Group, Standing.Serving, ""),
        var hal => new(
            seats.Refusals.Group,
            hal.ServingServer is null ? Standing.NobodyServes : Standing.AnotherServes,
            seats.Refusals.NotServing().Reason),
    };

    public async Task SendAsync(Connection connection, Message.GetStatus request, bool isLoggedIn)
    {
        seats.Log.Write(LogTopic.Status, $"asked by {connection.Address}");
        connection.AllowMoreTime();
        Task lookup = seats.LookUpGroups(request.User).WaitAsync(WaitForGroups);
        await lookup.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        using var turn = await _turns.TakeAsync(connection.Address, CancellationToken.None);
        try
        {
            if (!connection.IsClosed)
            {
                var parts = new StatusPartWriter(connection, request.Number);
                var asker = Requester.Unknown with { User = request.User, Host = request.Host, Address = connection.Address };
                var whole = await status.ReadAsync();
                var shown = isLoggedIn ? whole : whole.AsSeenBy(asker, seats.Loop.Setup);
                await JsonSerializer.SerializeAsync(parts, shown, StatusJson.Default.ServerStatus);
            }

            connection.Reply(request, new Message.Done());
        }
        catch (TimeoutException)
        {
            connection.Close();
        }
    }
}
