using Seatwarden.Licensing;
using Seatwarden.Protocol.Status;
using Seatwarden.Replication.Peers;

namespace Seatwarden.Replication;

/// <summary>The role of each member, in the words of the status.</summary>
internal static class HalRoles
{
    private const string Serving = "serving";
    private const string OtherGroup = "it has the state of another group";

    public static HalStatus SeenBy(HalMember self)
    {
        var hasGroup = self.Raft.IsMember || self.Peers.Any(peer => peer.Report is { IsMember: true });
        var members = self.Peers
            .Select(peer => Describe(peer.Number, peer.Report, peer.WhyRefused))
            .Append(Describe(self.Number, self.Report(), whyRefused: null))
            .OrderBy(member => member.Number)
            .ToArray();
        var servingPeer = Array.Find(self.Peers, peer => peer.Report?.IsServing == true);
        var serving = self.Role.ServingTerm != 0 ? self.Number : servingPeer?.Number;
        return new HalStatus(self.Number, serving, members);

        HalMemberStatus Describe(int number, PeerReport? report, string? whyRefused)
        {
            var entriesBehind = self.EntriesBehind(number);
            var address = self.Network.AddressOf(number).ToString();
            whyRefused ??= self.Raft.IsOfOtherGroup(number) ? OtherGroup : null;
            var notUp = whyRefused is null ? WhyNotUp(report, entriesBehind, hasGroup) : ("refused", whyRefused);
            var role = notUp?.Role ?? RoleWhenUp(number, report?.IsServing == true);
            Invariants.Check(HalMemberStatus.Roles.Contains(role), "The metrics have a series for each role.");
            return new(number, address, role, Up: notUp is null, notUp is null ? ProblemWhenUp(report, self) : notUp?.Problem)
            {
                EntriesBehind = entriesBehind ?? 0,
                Cause = notUp is null ? null : report?.Cause,
            };
        }
    }

    private static (string Role, string? Problem)? WhyNotUp(PeerReport? report, long? behind, bool hasGroup) => report switch
    {
        null => ("down", null),
        { IsOut: true } => ("out", report.WhyOut),
        { IsMember: false, WhyOut: { } why } => ("joining", $"it is being rebuilt, since {why}"),
        { IsMember: false } when !hasGroup => ("waiting", $"it has no group, and {report.WhatItWaitsFor}"),
        { IsMember: false } => ("joining", "it lacks the group's state, and needs both other servers up to get it"),
        _ when behind > 0 => ("behind", $"it has not stored the leader's last {behind} entries"),
        { IsServing: false } when behind is null => ("behind", "it has yet to meet a leader, which takes two servers"),
        _ => null,
    };

    private static string? ProblemWhenUp(PeerReport? report, HalMember self) => report switch
    {
        { HasRoom: false } => "its disk is full",
        _ when self.Settings.RulesHash is { } inForce && report?.Rules != inForce => "the rules in its files are not the group's",
        _ => null,
    };

    private static string RoleWhenUp(int number, bool isServing)
    {
        if (isServing)
        {
            return Serving;
        }

        return number == 3 ? "witness" : "standby";
    }
}
