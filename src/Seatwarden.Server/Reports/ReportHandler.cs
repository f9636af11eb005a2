using System.Text.Json;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Status;

namespace Seatwarden.Server.Reports;

/// <summary>Sends a report over the license port.</summary>
internal sealed class ReportHandler(DemandReports reports)
{
    public async Task SendAsync(Connection connection, Message.GetReport request, bool withNames)
    {
        connection.AllowMoreTime();
        try
        {
            var report = await reports.ReadAsync(request, withNames);
            var parts = new StatusPartWriter(connection, request.Number);
            await JsonSerializer.SerializeAsync(parts, report, DemandJson.Default.DemandReport);
            connection.Reply(request, new Message.Done());
        }
        catch (LicensingException e)
        {
            connection.Reply(request, new Message.Refused(e.Error));
        }
        catch (TimeoutException)
        {
            connection.Close();
        }
    }
}
