using System.Text.Json;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Logging;
using Seatwarden.Server.Status;

namespace Seatwarden.Server.Handlers;

/// <summary>Sends the status over the license port, to a few askers at a time.</summary>
internal sealed class StatusHandler(StatusBuilder status, ServerLog log)
{
    private readonly SemaphoreSlim _turns = new(8);

    public async Task SendAsync(Connection connection, Message.GetStatus request)
    {
        log.Write(LogTopic.Status, $"asked by {connection.Address}");
        await _turns.WaitAsync();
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
        finally
        {
            _turns.Release();
        }
    }
}
