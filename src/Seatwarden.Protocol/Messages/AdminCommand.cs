namespace Seatwarden.Protocol.Messages;

internal enum AdminAction : byte
{
    Reload,
    Shutdown,
    RemoveUser,
}

internal sealed record AdminCommand(AdminAction Action, string User = "", string Host = "");
