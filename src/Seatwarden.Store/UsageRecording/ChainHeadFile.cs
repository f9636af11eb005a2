using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Files;
using Seatwarden.Store.Journal;
using Seatwarden.Usage.Chain;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.UsageRecording;

/// <summary>The content of a usage chain's head file.</summary>
/// <param name="Head">Where the chain ends.</param>
/// <param name="Seen">
/// The commits after the head and up to this one are known to have no rows. Null if the file does not say.
/// </param>
/// <param name="Volume">The mount point that the usage database was under; empty if that is not known.</param>
internal sealed record ChainProgress(ChainHead Head, CommitId? Seen, string Volume);

/// <summary>
/// Stores where a usage chain ends, so that a new usage file can continue the chain after the old one is moved away.
/// </summary>
internal sealed class ChainHeadFile
{
    public const string Pattern = "usage-*.head";

    private const int Format = 1;

    /// <exception cref="Licensing.LicensingException">The head file is of a newer format.</exception>
    public ChainHeadFile(string stateDirectory, string vendor)
        : this(Path.Combine(stateDirectory, Pattern.Replace("*", vendor.ToLowerInvariant())))
    {
    }

    public ChainHeadFile(string path)
    {
        Location = path;
        try
        {
            Value = Checksum.Decode(File.ReadAllBytes(path), Read);
        }
        catch (Exception e) when (e is InvalidDataException || TextFile.IsFileError(e))
        {
            // The usage file's seal has the head too. If that file was moved away as well, the bill reports a new chain.
        }
    }

    public string Location { get; }

    public ChainProgress? Value { get; private set; }

    /// <summary>Stores the progress. <see cref="Value"/> is updated even if the write fails.</summary>
    public void Save(ChainHead head, CommitId seen, string volume)
    {
        Value = new(head, seen, volume);
        var content = Checksum.Encode(writer =>
        {
            writer.Write((byte)Format);
            head.Write(writer);
            head.WriteDetails(writer);
            seen.Write(writer);
            writer.Write(volume);
        });
        AtomicFile.Write(Location, content, overwrite: true, secret: true);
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
