namespace Seatwarden.Protocol.Messages;

internal enum AdminAction : byte
{
    Reload,
    Shutdown,
    RemoveUser,
}

/// <summary>A command to control a server. The names are those of a removal, and a string that was not given is empty.</summary>
internal sealed record AdminCommand(AdminAction Action, string User = "", string Host = "") : AdminRequest
{
    public string Vendor { get; init; } = "";

    public string Feature { get; init; } = "";

    /// <summary>The id of one checkout or wait, as the status gives it; 0 for all.</summary>
    public long CheckoutId { get; init; }
}
