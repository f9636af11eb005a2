using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Time;
using Seatwarden.Server.Journal;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Hal.Peers;

internal enum PeerChannel : byte
{
    Raft,
    Calls,
}

internal enum PeerCall : byte
{
    /// <summary>Answered with a <see cref="PeerReport"/>.</summary>
    Report,
    /// <summary>For the Raft leader; answered with a <see cref="GroupView"/>.</summary>
    View,
    /// <summary>For the Raft leader, with a command for the log; answered with a <see cref="GroupView"/>.</summary>
    Replicate,
    /// <summary>Answered with the state as of the commit that it names, which the member must have offered.</summary>
    State,
    /// <summary>Answered with a page of the history of demand, for a time that the caller has missed.</summary>
    Demand,
    /// <summary>The caller is stopping, and neither serves nor leads any more. Answered like <see cref="Report"/>.</summary>
    Leaving,
    /// <summary>From a leader that has left: stand for election now. Answered like <see cref="Report"/>.</summary>
    Succeed,
}

/// <summary>The argument of <see cref="PeerCall.View"/>: whether the caller applies the log as fast as it grows.</summary>
internal static class PeerCalls
{
    public const byte LagsBehind = 0;
    public const byte KeepsUp = 1;
}

/// <param name="IsMember">Whether it may vote.</param>
/// <param name="LastIndex">The end of its Raft log; 0 if it has no history.</param>
/// <param name="Leader">The Raft leader that it knows, or 0.</param>
/// <param name="Term">Its Raft term.</param>
/// <param name="IsServing">Whether it grants seats now.</param>
internal sealed record PeerReport(bool IsMember, long LastIndex, int Leader, long Term, bool IsServing)
{
    /// <summary>
    /// The <c>LastIndex</c> of a member that is out. Release 1.0 then neither founds a new group nor takes it for a laggard.
    /// </summary>
    public const long OutWithHistory = long.MaxValue;

    /// <summary>Null from release 1.0.</summary>
    public MemberDetails? Details { get; init; }

    /// <summary>How far its log is known to be on its disk.</summary>
    public long StoredIndex => Details?.AppliedIndex ?? LastIndex;

    /// <summary>When it answered. Null from release 1.0.</summary>
    public SteadyStamp? Steady { get; init; }

    public static PeerReport Read(BinaryReader reader) => new(
        IsMember: reader.ReadBoolean(),
        LastIndex: reader.ReadInt64(),
        Leader: reader.ReadByte(),
        Term: reader.ReadInt64(),
        IsServing: reader.ReadBoolean())
    {
        Steady = reader.HasMore() ? SteadyStamp.Read(reader) : null,
        Details = reader.HasMore() ? MemberDetails.Read(reader) : null,
    };

    public void Write(BinaryWriter writer)
    {
        writer.Write(IsMember);
        writer.Write(LastIndex);
        writer.Write((byte)Leader);
        writer.Write(Term);
        writer.Write(IsServing);
        Steady?.Write(writer);
        Details?.Write(writer);
    }
}

/// <summary>Where a replica stands after one entry of the log. All members pass through the same ones.</summary>
internal sealed record ReplicaPosition(long Index, long Tenure, long Sequence);

/// <param name="AppliedIndex">How far it has synced and applied the log.</param>
/// <param name="Position">Of its replica.</param>
/// <param name="Histories">Of its log.</param>
/// <param name="IsOut">Whether it has stepped out.</param>
/// <param name="WhyOut">Why; also while it is being rebuilt.</param>
/// <param name="Cause">The same in one word.</param>
/// <param name="YourIndex">The furthest that it has known the asker to come.</param>
/// <param name="Seed">What it was restored to, while the group has no state.</param>
/// <param name="Evidence">Commits that it knows of from outside the log.</param>
/// <param name="OfferedStates">Those of them of which it has the whole state.</param>
internal sealed record MemberDetails(
    long AppliedIndex,
    ReplicaPosition Position,
    HistorySpan Histories,
    bool IsOut,
    string? WhyOut,
    string? Cause,
    long YourIndex,
    CommitId? Seed,
    Evidence[] Evidence,
    CommitId[] OfferedStates)
{
    public static MemberDetails Read(BinaryReader reader) => new(
        AppliedIndex: reader.ReadInt64(),
        Position: new(Index: reader.ReadInt64(), Tenure: reader.ReadInt64(), Sequence: reader.ReadInt64()),
        Histories: new(First: reader.ReadInt64(), Last: reader.ReadInt64()),
        IsOut: reader.ReadBoolean(),
        WhyOut: reader.ReadString() is [_, ..] why ? why : null,
        Cause: reader.ReadString() is [_, ..] cause ? cause : null,
        YourIndex: reader.ReadInt64(),
        Seed: reader.ReadBoolean() ? CommitId.Read(reader) : null,
        Evidence: reader.ReadList(Journal.Evidence.Read),
        OfferedStates: reader.ReadList(CommitId.Read));

    public void Write(BinaryWriter writer)
    {
        writer.Write(AppliedIndex);
        writer.Write(Position.Index);
        writer.Write(Position.Tenure);
        writer.Write(Position.Sequence);
        writer.Write(Histories.First);
        writer.Write(Histories.Last);
        writer.Write(IsOut);
        writer.Write(WhyOut ?? "");
        writer.Write(Cause ?? "");
        writer.Write(YourIndex);
        writer.Write(Seed is not null);
        Seed?.Write(writer);
        writer.WriteList(Evidence, (w, evidence) => evidence.Write(w));
        writer.WriteList(OfferedStates, (w, commit) => commit.Write(w));
    }
}

/// <summary>The committed state as the Raft leader had it at some moment during a call.</summary>
/// <param name="Tenure">The tenure whose commits count.</param>
/// <param name="Sequence">The last of those commits.</param>
/// <param name="Index">How far a member must have applied the Raft log to know all this.</param>
/// <param name="FirstIsAway">Whether server 1 is out of touch with the leader.</param>
internal sealed record GroupView(long Tenure, long Sequence, long Index, bool FirstIsAway)
{
    public ReplicaPosition Position => new(Index, Tenure, Sequence);

    public static GroupView? Read(BinaryReader reader)
    {
        if (!reader.ReadBoolean())
        {
            return null;
        }

        return new(
            Tenure: reader.ReadInt64(),
            Sequence: reader.ReadInt64(),
            Index: reader.ReadInt64(),
            FirstIsAway: reader.ReadBoolean());
    }

    public static void Write(BinaryWriter writer, GroupView? view)
    {
        writer.Write(view is not null);
        if (view is not null)
        {
            writer.Write(view.Tenure);
            writer.Write(view.Sequence);
            writer.Write(view.Index);
            writer.Write(view.FirstIsAway);
        }
    }
}
