using System.Security.Cryptography;
using Seatwarden.Licensing.Files;
using Seatwarden.Sqlite;

namespace Seatwarden.Replication.Raft;

/// <summary>A file that only takes up room, and gives that room to the journal when the disk is full.</summary>
/// <remarks>
/// A group cannot renew a lease without a leader, nor elect one without a write. So a full disk would cost holders their seats.
/// The group therefore refuses new commits once fewer than two members have <see cref="HasRoom"/>, and spends the reserves only
/// on staying together. Any thread may call this class.
/// </remarks>
internal sealed class DiskReserve(string directory)
{
    private const int Size = 4 * 1024 * 1024;

    /// <summary>
    /// Room is released in small steps, since whatever filled the disk will take what the journal leaves of each.
    /// </summary>
    private const int Step = 64 * 1024;

    private readonly string _path = Path.Combine(directory, "reserve");
    private readonly Lock _gate = new();
    private volatile bool _hasRoom;

    /// <summary>
    /// False from the first write that needed the reserve, until the reserve is full again and the disk has room.
    /// </summary>
    public bool HasRoom => _hasRoom;

    /// <summary>
    /// Runs a write, and retries it with more of the reserve released for as long as it fails and reserve is left.
    /// </summary>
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

    /// <summary>
    /// Grows the reserve to its full size. It also checks the free space, so that members with equal disks all notice a full disk
    /// at about the same time.
    /// </summary>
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

            // The bytes are random, or a file system that compresses would keep no room for them.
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
