using System.Net;
using Seatwarden.Licensing;
using Seatwarden.Logging;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Reloading;

namespace Seatwarden.Server.Administration;

/// <summary>Carries out what an administrator asks, once the password is checked.</summary>
internal sealed class AdminCommands(Reloader reloader, UserRemoval removal, ServerLog log)
{
    /// <returns>A message that says what was done. For a shutdown, the caller stops the server after it has replied.</returns>
    public Task<string> RunAsync(AdminCommand command, IPAddress from)
    {
        switch (command.Action)
        {
            case AdminAction.Reload:
                log.Write(LogTopic.RemoteRestart, $"asked by {from}");
                return reloader.ReloadAsync();
            case AdminAction.Shutdown:
                log.Write(LogTopic.RemoteShutdown, $"asked by {from}");
                return Task.FromResult("The server is shutting down. It keeps its seats for the next start.");
            case AdminAction.RemoveUser:
                return removal.RemoveAsync(command.User, command.Host, from);
            default:
                throw new LicensingException(ReturnCode.NotImplemented, "This server does not know that command.");
        }
    }
}
