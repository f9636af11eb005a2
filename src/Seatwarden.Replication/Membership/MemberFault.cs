using Seatwarden.Licensing;
using Seatwarden.Protocol.Status;
using Seatwarden.Replication.Raft;
using Seatwarden.Sqlite;

namespace Seatwarden.Replication.Membership;

/// <summary>Why a member has left the group.</summary>
/// <param name="Cause">One of <see cref="HalMemberStatus.Causes"/>, for the metrics.</param>
/// <param name="Reason">A clause for the log and the status.</param>
/// <param name="IsStateSound">Whether the member's files still hold all that it acknowledged, as far as is known.</param>
internal sealed record MemberFault(string Cause, string Reason, bool IsStateSound)
{
    private const string Disk = "disk";
    private const string Damage = "damage";

    public static MemberFault Hang { get; } = new(Disk, "its disk hangs", IsStateSound: true);

    public static MemberFault Full { get; } = new(Disk, "its disk is full", IsStateSound: true);

    public static MemberFault Stall { get; } = new("stall", "it has stopped storing what the leader sends", IsStateSound: true);

    public static MemberFault Contradiction { get; } =
        new("contradiction", "its log contradicts the leader's", IsStateSound: false);

    public static MemberFault OtherGroup { get; } = Contradiction with { Reason = "the other two have formed another group" };

    public static MemberFault OldCopy { get; } =
        new("old", "its state is older than what it has acknowledged", IsStateSound: false);

    public static MemberFault Of(Exception fault)
    {
        var message = ((fault as LicensingException)?.Error.Message ?? fault.Message).TrimEnd('.');
        return fault switch
        {
            ContradictionException => Contradiction,
            _ when Database.IsFault(fault) && !Database.IsDamage(fault) =>
                new(Disk, $"its disk is full or failing: {message}", IsStateSound: true),
            _ => new(Damage, $"its state is damaged: {message}", IsStateSound: false),
        };
    }
}
