using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Time;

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
    };

    public void Write(BinaryWriter writer)
    {
        writer.Write(IsMember);
        writer.Write(LastIndex);
        writer.Write((byte)Leader);
        writer.Write(Term);
        writer.Write(IsServing);
        Steady?.Write(writer);
    }
}

/// <summary>The committed state as the Raft leader had it at some moment during a call.</summary>
/// <param name="Tenure">The tenure whose commits count.</param>
/// <param name="Sequence">The last of those commits.</param>
/// <param name="Index">How far a member must have applied the Raft log to know all this.</param>
/// <param name="FirstIsAway">Whether server 1 is out of touch with the leader.</param>
internal sealed record GroupView(long Tenure, long Sequence, long Index, bool FirstIsAway)
{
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
