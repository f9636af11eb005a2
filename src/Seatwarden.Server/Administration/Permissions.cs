using Seatwarden.Protocol.Messages;

namespace Seatwarden.Server.Administration;

/// <summary>The least role that each request needs. One that is not named here needs an admin.</summary>
internal static class Permissions
{
    public static AccountRole RoleFor(AdminRequest request) => request switch
    {
        AdminRequest.Why or AdminRequest.GetAudit or AdminRequest.GetCharges => AccountRole.Viewer,
        AdminRequest.Reserve or AdminRequest.Prolong or AdminRequest.Unreserve => AccountRole.Scheduler,
        AdminRequest.Free or AdminCommand { Action: AdminAction.RemoveUser } => AccountRole.Operator,
        _ => AccountRole.Admin,
    };
}
