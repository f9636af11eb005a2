using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Server.Journal;

/// <summary>
/// A small record beside a log that says how far the log has come, so that a log that is cut short shows. It is written
/// after the log is synced, and so needs no sync of its own: whatever a power cut leaves of it is still true.
/// </summary>
internal sealed class MarkFile(string path) : IDisposable
{
    private const byte Format = 1;

    // Always the same length, so that a write needs no room on a full disk.
    private const int ContentBytes = 112;

    private FileStream? _file;

    public string Location => path;

    /// <returns>Null if it is missing or damaged, which proves nothing.</returns>
    /// <exception cref="Licensing.LicensingException">It is of a newer format.</exception>
    public T? Read<T>(Func<BinaryReader, T> read)
        where T : class
    {
        try
        {
            using var file = File.OpenHandle(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            var stored = new byte[Math.Min(RandomAccess.GetLength(file), Environment.SystemPageSize)];
            RandomAccess.Read(file, stored, fileOffset: 0);
            return BinaryFields.Decode(Checksum.Require(stored), reader =>
            {
                StoredFormat.RefuseNewer(path, reader.ReadByte(), Format);
                return read(reader);
            });
        }
        catch (Exception e) when (e is InvalidDataException || TextFile.IsFileError(e))
        {
            return null;
        }
    }

    /// <exception cref="IOException">The disk is full or failing.</exception>
    public void Write(Action<BinaryWriter> write)
    {
        var stored = Checksum.Add(BinaryFields.Encode(writer =>
        {
            writer.Write(Format);
            write(writer);
            writer.BaseStream.SetLength(ContentBytes);
        }));
        if (_file is null)
        {
            _file = new(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
            _file.SetLength(stored.Length);
        }

        _file.Position = 0;
        _file.Write(stored);
    }

    /// <exception cref="IOException">The disk is failing.</exception>
    public void Sync()
    {
        if (_file is not null)
        {
            Durable.Sync(_file);
        }
    }

    public void Dispose() => _file?.Dispose();
}
