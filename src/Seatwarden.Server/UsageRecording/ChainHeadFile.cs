using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Files;
using Seatwarden.Server.Journal;
using Seatwarden.Usage.Chain;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.UsageRecording;

/// <param name="Head">Where a usage chain ends.</param>
/// <param name="Seen">No commit after that and up to this one has rows. Release 1.0 does not say.</param>
/// <param name="Volume">The mount point under which the file was; empty if that is not known.</param>
internal sealed record ChainProgress(ChainHead Head, CommitId? Seen, string Volume);

/// <summary>Remembers where a usage chain ends, for the day when its file has been moved away.</summary>
internal sealed class ChainHeadFile
{
    public const string Pattern = "usage-*.head";

    private const int Format = 1;

    /// <exception cref="Licensing.LicensingException">It is of a newer format.</exception>
    public ChainHeadFile(string stateDirectory, string vendor)
        : this(Path.Combine(stateDirectory, Pattern.Replace("*", vendor.ToLowerInvariant())))
    {
    }

    public ChainHeadFile(string path)
    {
        Location = path;
        try
        {
            var stored = File.ReadAllBytes(path);
            Value = BinaryFields.Decode(Checksum.Check(stored) ?? stored, Read);
        }
        catch (Exception e) when (e is InvalidDataException || TextFile.IsFileError(e))
        {
            // The usage file's own seal says the same, unless it was moved; then the bill reports a new chain.
        }
    }

    public string Location { get; }

    public ChainProgress? Value { get; private set; }

    public static byte[] Encode(ChainProgress progress) => Checksum.Add(BinaryFields.Encode(writer =>
    {
        writer.Write((byte)Format);
        progress.Head.Write(writer);
        if (progress.Seen is { } seen)
        {
            progress.Head.WriteDetails(writer);
            seen.Write(writer);
            writer.Write(progress.Volume);
        }
    }));

    /// <summary>It is remembered even if it cannot be stored.</summary>
    public void Save(ChainProgress progress)
    {
        Value = progress;
        AtomicFile.Write(Location, Encode(progress), overwrite: true);
    }

    private ChainProgress Read(BinaryReader reader)
    {
        StoredFormat.RefuseNewer(Location, reader.ReadByte(), Format);
        var head = ChainHead.Read(reader);
        return reader.HasMore()
            ? new(head.ReadDetails(reader), CommitId.Read(reader), reader.ReadString())
            : new(head, Seen: null, Volume: "");
    }
}
