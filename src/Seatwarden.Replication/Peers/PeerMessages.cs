using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Time;
using Seatwarden.Store.Journal;
using Seatwarden.Usage.Records;

namespace Seatwarden.Replication.Peers;

internal enum PeerChannel : byte
{
    Raft,
    Calls,
}

internal enum PeerCall : byte
{
    /// <summary>With the stamp of the evidence that the caller has; answered with a <see cref="PeerReport"/>.</summary>
    Report,
    /// <summary>For the Raft leader; answered with a <see cref="GroupView"/>.</summary>
    View,
    /// <summary>For the Raft leader, with a proposal for the log; answered with a <see cref="GroupView"/>.</summary>
    Replicate,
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

/// <summary>A state that no group has yet.</summary>
/// <param name="Commit">Its last.</param>
/// <param name="Term">Not 0 if it was converted from the log of one member of a group.</param>
internal sealed record FoundingState(CommitId Commit, long Term);

/// <summary>How one member is.</summary>
internal sealed record PeerReport
{
    /// <summary>Whether it may vote.</summary>
    public bool IsMember { get; init; }

    /// <summary>Whether it has stepped out.</summary>
    public bool IsOut { get; init; }

    public bool IsServing { get; init; }

    /// <summary>Whether its disk has room beyond the reserve.</summary>
    public bool HasRoom { get; init; }

    /// <summary>Whether its marker says that the site has had a state.</summary>
    public bool HadState { get; init; }

    /// <inheritdoc cref="Snapshot.IsPlaceholder"/>
    public bool IsPlaceholder { get; init; }

    /// <summary>Whether its files have an error, so that it would keep the holders and grant nothing.</summary>
    public bool IsClosed { get; init; }

    /// <summary>Empty while it has none.</summary>
    public Guid Group { get; init; }

    public LogPosition Last { get; init; }

    /// <summary>The last record that it knows to be committed.</summary>
    public LogPosition Applied { get; init; }

    /// <summary>The Raft leader that it knows, or 0.</summary>
    public int Leader { get; init; }

    public long Term { get; init; }

    /// <summary>The furthest that it has known the asker to come.</summary>
    public long YourIndex { get; init; }

    /// <summary>Why it is out, also while it is being rebuilt.</summary>
    public string? WhyOut { get; init; }

    /// <summary>The same in one word.</summary>
    public string? Cause { get; init; }

    /// <summary>When it answered.</summary>
    public required MonotonicStamp Monotonic { get; init; }

    public FoundingState? FoundingState { get; init; }

    /// <summary>Commits that it knows of from outside the log. They can be large, so null if the asker has them.</summary>
    public Evidence[]? Evidence { get; init; }

    public string WhatItWaitsFor => FoundingState is null
        ? "waits for all three to be up, or for a member that has a state"
        : "waits for a second member of this version to be up";

    /// <summary>Changes when the evidence does.</summary>
    public static long StampOf(IEnumerable<Evidence> all) =>
        all.Sum(evidence => evidence.Commit.Epoch + evidence.Commit.Sequence + 1);

    public static PeerReport Read(BinaryReader reader) => new()
    {
        IsMember = reader.ReadBoolean(),
        IsOut = reader.ReadBoolean(),
        IsServing = reader.ReadBoolean(),
        HasRoom = reader.ReadBoolean(),
        HadState = reader.ReadBoolean(),
        IsPlaceholder = reader.ReadBoolean(),
        IsClosed = reader.ReadBoolean(),
        Group = reader.ReadGuid(),
        Last = LogPosition.Read(reader),
        Applied = LogPosition.Read(reader),
        Leader = reader.ReadByte(),
        Term = reader.ReadInt64(),
        YourIndex = reader.ReadInt64(),
        WhyOut = reader.ReadString() is [_, ..] why ? why : null,
        Cause = reader.ReadString() is [_, ..] cause ? cause : null,
        Monotonic = MonotonicStamp.Read(reader),
        FoundingState = reader.ReadBoolean() ? new(CommitId.Read(reader), reader.ReadInt64()) : null,
        Evidence = reader.ReadBoolean() ? reader.ReadList(Store.Journal.Evidence.Read) : null,
    };

    public void Write(BinaryWriter writer)
    {
        Array.ForEach([IsMember, IsOut, IsServing, HasRoom, HadState, IsPlaceholder, IsClosed], writer.Write);
        writer.Write(Group);
        Last.Write(writer);
        Applied.Write(writer);
        writer.Write((byte)Leader);
        writer.Write(Term);
        writer.Write(YourIndex);
        writer.Write(WhyOut ?? "");
        writer.Write(Cause ?? "");
        Monotonic.Write(writer);
        writer.Write(FoundingState is not null);
        if (FoundingState is not null)
        {
            FoundingState.Commit.Write(writer);
            writer.Write(FoundingState.Term);
        }

        writer.Write(Evidence is not null);
        writer.WriteList(Evidence ?? [], Store.Journal.Evidence.Write);
    }
}

/// <summary>The committed state as the Raft leader had it at some moment during a call.</summary>
/// <param name="Position">How far a member must have applied the log to know all of it.</param>
/// <param name="FirstIsAway">Whether server 1 is out of touch with the leader.</param>
internal sealed record GroupView(LogPosition Position, bool FirstIsAway)
{
    public static GroupView? Read(BinaryReader reader) =>
        reader.ReadBoolean() ? new(LogPosition.Read(reader), FirstIsAway: reader.ReadBoolean()) : null;

    public static void Write(BinaryWriter writer, GroupView? view)
    {
        writer.Write(view is not null);
        view?.Position.Write(writer);
        writer.Write(view?.FirstIsAway == true);
    }
}
