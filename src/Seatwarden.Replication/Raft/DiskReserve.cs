using System.Security.Cryptography;
using Seatwarden.Licensing.Files;
using Seatwarden.Sqlite;

namespace Seatwarden.Replication.Raft;

/// <summary>
/// A file that only takes up room, and gives it to the journal when the disk is full. A group cannot renew a lease without a
/// leader, nor elect one without a write. So it refuses new commits while the reserves last, and uses them only to stay together.
/// </summary>
internal sealed class DiskReserve(string directory)
{
    private const int Size = 4 * 1024 * 1024;

    /// <summary>Whatever has filled the disk takes the rest of each step, so they are small.</summary>
    private const int Step = 64 * 1024;

    private readonly string _path = Path.Combine(directory, "reserve");
    private readonly Lock _gate = new();
    private volatile bool _hasRoom;

    /// <summary>False from the first write that needed the reserve, until that is whole again.</summary>
    public bool HasRoom => _hasRoom;

    /// <returns>Whether the write needed the reserve.</returns>
    public bool Write(Action write)
    {
        for (var hasDrawn = false; ; hasDrawn = true)
        {
            try
            {
                write();
                return hasDrawn;
            }
            catch (Exception e) when (Database.IsFault(e) && !Database.IsDamage(e))
            {
                if (!TryGiveStep())
                {
                    throw;
                }
            }
        }
    }

    /// <summary>Asks the system too, so that the members of a group with equal disks find out together.</summary>
    public void Refill()
    {
        try
        {
            while (TryTakeStep())
            {
            }

            _hasRoom = new DriveInfo(directory).AvailableFreeSpace >= Size / 4;
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            _hasRoom = false;
        }
    }

    private bool TryTakeStep()
    {
        lock (_gate)
        {
            using var file = File.OpenHandle(_path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.Read);
            var length = RandomAccess.GetLength(file);

            // Random, or a file system that compresses would keep no room for it.
            RandomAccess.Write(file, RandomNumberGenerator.GetBytes(length < Size ? Step : 0), length);
            return length < Size;
        }
    }

    private bool TryGiveStep()
    {
        _hasRoom = false;
        lock (_gate)
        {
            if (new FileInfo(_path) is not { Exists: true, Length: > 0 and var length })
            {
                return false;
            }

            using var file = File.OpenHandle(_path, FileMode.Open, FileAccess.Write, FileShare.Read);
            RandomAccess.SetLength(file, Math.Max(0, length - Step));
            return true;
        }
    }
}
