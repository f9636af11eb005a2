using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Files;
using Seatwarden.Usage.Chain;

namespace Seatwarden.Server.UsageRecording;

/// <summary>Remembers where a usage chain ends, for the day when its file has been moved away.</summary>
internal sealed class ChainHeadFile
{
    private const int Format = 1;

    private readonly string _path;

    public ChainHeadFile(string path)
    {
        _path = path;
        if (!File.Exists(path))
        {
            return;
        }

        try
        {
            Value = BinaryFields.Decode(File.ReadAllBytes(path), reader =>
            {
                StoredFormat.RefuseNewer(path, reader.ReadByte(), Format);
                return ChainHead.Read(reader);
            });
        }
        catch (InvalidDataException)
        {
            // The usage file's own seal says the same, unless it was moved; then the bill reports a new chain.
        }
    }

    public ChainHead? Value { get; private set; }

    public void Save(ChainHead head)
    {
        Value = head;
        AtomicFile.Write(_path, [Format, .. BinaryFields.Encode(head.Write)], overwrite: true);
    }
}
