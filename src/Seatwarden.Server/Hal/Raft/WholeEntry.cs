using DotNext.IO;
using DotNext.Net.Cluster.Consensus.Raft;

namespace Seatwarden.Server.Hal.Raft;

/// <summary>Read to its end before it is stored: DotNext keeps as much of an entry or snapshot as came before a break.</summary>
internal sealed record WholeEntry(byte[] Content, long Term, bool IsSnapshot, bool IsConfiguration, int? CommandId)
    : IRaftLogEntry
{
    public long? Length => Content.Length;

    public bool IsReusable => true;

    public static async ValueTask<WholeEntry> ReadAsync(IRaftLogEntry entry, CancellationToken token)
    {
        using var content = new MemoryStream();
        await entry.WriteToAsync(content, token: token);
        return content.Length == (entry.Length ?? content.Length)
            ? new WholeEntry(content.ToArray(), entry.Term, entry.IsSnapshot, entry.IsConfiguration, entry.CommandId)
            : throw new EndOfStreamException("The leader's connection ended within an entry.");
    }

    public ValueTask WriteToAsync<TWriter>(TWriter writer, CancellationToken token)
        where TWriter : IAsyncBinaryWriter => writer.WriteAsync(Content, token: token);
}
