using Seatwarden.Protocol.Status;
using Seatwarden.Server.Hal.Peers;

namespace Seatwarden.Server.Hal;

/// <summary>The role of each member, in the words of the status.</summary>
internal static class HalRoles
{
    private const string Serving = "serving";

    public static readonly string[] All = [Serving, "standby", "witness", "joining", "refused", "down"];

    public static HalStatus SeenBy(HalMember self)
    {
        var members = self.Peers
            .Select(peer => Describe(peer.Number, peer.Report, peer.WhyRefused))
            .Append(Describe(self.Number, self.Report(), whyRefused: null))
            .OrderBy(member => member.Number)
            .ToArray();
        var serving = self.Role.Tenure != 0 ? self.Number : Array.Find(members, member => member.Role == Serving)?.Number;
        return new HalStatus(self.Number, serving, members);

        HalMemberStatus Describe(int number, PeerReport? report, string? whyRefused) => new(
            number,
            self.Network.AddressOf(number).ToString(),
            RoleOf(number, report, isRefused: whyRefused is not null),
            Up: report is not null,
            whyRefused);
    }

    private static string RoleOf(int number, PeerReport? report, bool isRefused) => report switch
    {
        null => isRefused ? "refused" : "down",
        { IsServing: true } => Serving,
        { IsMember: false } => "joining",
        _ => number == 3 ? "witness" : "standby",
    };
}
