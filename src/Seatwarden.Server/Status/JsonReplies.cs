using System.IO.Pipelines;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Connections;

namespace Seatwarden.Server.Status;

/// <summary>Answers a request on the license port with JSON in parts, or with the refusal that making it throws.</summary>
internal static class JsonReplies
{
    public static async Task SendAsync(Connection connection, Message request, Func<PipeWriter, Task> write)
    {
        connection.AllowMoreTime();
        try
        {
            await write(new StatusPartWriter(connection, request.Number));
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
