using System.Text.Json;
using Seatwarden.Hosting;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Logging;
using Seatwarden.Server.Status;

namespace Seatwarden.Server.Handlers;

/// <summary>Sends the status over the license port, to a few askers at a time.</summary>
internal sealed class StatusHandler(StatusBuilder status, ServerLog log, TimeProvider time)
{
    private readonly FairTurns _turns = new(atOnce: 8, longestTurn: TimeSpan.FromSeconds(3), time);

    public async Task SendAsync(Connection connection, Message.GetStatus request)
    {
        log.Write(LogTopic.Status, $"asked by {connection.Address}");
        connection.AllowMoreTime();
        using var turn = await _turns.TakeAsync(connection.Address, CancellationToken.None);
        try
        {
            if (!connection.IsClosed)
            {
                var parts = new StatusPartWriter(connection, request.Number);
                await JsonSerializer.SerializeAsync(parts, await status.ReadAsync(), StatusJson.Default.ServerStatus);
            }

            connection.Reply(request, new Message.Done());
        }
        catch (TimeoutException)
        {
            connection.Close();
        }
    }
}
