using Seatwarden.Client.Store;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Client.Borrowing;

/// <summary>
/// The uses of one borrow by all processes on this machine, so that together they take no more seats than were borrowed.
/// </summary>
/// <remarks>
/// An instance holds the lock on the list, and is for one thread and a short time.
/// - Counting the uses and adding one must happen on the same instance, or two jobs could both take the last seat.
/// - Each use is a locked file. The system frees the lock when a process dies, so a crash leaks no seat.
/// - The file is made in two places, and counts if either shows it. The client store may be read-only or lack working locks, and
///   a batch job may have the temporary directory to itself.
/// </remarks>
internal sealed class BorrowUses : IDisposable
{
    private static readonly TimeSpan LockTimeout = TimeSpan.FromSeconds(30);

    private readonly List<(string Directory, FileStream Lock)> _places = [];

    /// <summary>Locks the list of uses. Until this is disposed, no other process can add a use or count them.</summary>
    /// <exception cref="LicensingException">Neither place can be used.</exception>
    public BorrowUses(ClientStore store, Guid borrow)
    {
        string[] directories = DirectoriesOf(store, borrow);
        foreach (var directory in directories)
        {
            TryLockDirectory(directory);
        }

        if (_places.Count == 0)
        {
            throw new LicensingException(
                ReturnCode.FileSaveError,
                $"The use of a borrow cannot be counted: no file can be made and locked in {string.Join(" or ", directories)}.");
        }
    }

    /// <summary>Deletes the directories of a borrow that is over.</summary>
    public static void Remove(ClientStore store, Guid borrow)
    {
        foreach (var directory in DirectoriesOf(store, borrow))
        {
            FileLocks.Quietly(() => Directory.Delete(directory, recursive: true));
        }
    }

    /// <summary>The uses that are still running. The files of ended uses are deleted along the way.</summary>
    public HashSet<BorrowUse> Running()
    {
        HashSet<BorrowUse> running = [];
        foreach (var path in _places.SelectMany(place => Directory.GetFiles(place.Directory, "*" + BorrowUse.Extension)))
        {
            FileLocks.Quietly(() =>
            {
                if (!FileLocks.IsHeld(path))
                {
                    File.Delete(path);
                }
                else if (BorrowUse.Parse(path) is { } use)
                {
                    running.Add(use);
                }
            });
        }

        return running;
    }

    /// <returns>The locks, which count the use until they are disposed.</returns>
    /// <exception cref="LicensingException">No file could be made.</exception>
    public List<FileStream> Add(BorrowUse use)
    {
        List<FileStream?> files = [];
        foreach (var (directory, _) in _places)
        {
            var path = Path.Combine(directory, use.FileName);
            FileLocks.Quietly(() => files.Add(FileLocks.TryTakeProven(path, FileMode.CreateNew)));
        }

        return files.OfType<FileStream>().ToList() is { Count: > 0 } locked
            ? locked
            : throw new LicensingException(ReturnCode.FileSaveError, $"Cannot make a file in {_places[0].Directory}.");
    }

    public void Dispose() => _places.ForEach(place => place.Lock.Dispose());

    // The name comes from the borrow's secret id, so no other user can create the directory first. TMPDIR is ignored, since it is
    // often private to one job.
    private static string[] DirectoriesOf(ClientStore store, Guid borrow)
    {
        var name = Convert.ToHexStringLower(Hashes.Sha256(borrow.ToByteArray()), 0, 16);
        var temporary = OperatingSystem.IsWindows() ? Path.GetTempPath() : "/tmp";
        return [$"{store.Location}.{name}.uses", Path.Combine(temporary, $"seatwarden-{name}.uses")];
    }

    private void TryLockDirectory(string directory) => FileLocks.Quietly(() =>
    {
        AtomicFile.CreatePrivateDirectory(directory);
        var path = Path.Combine(directory, "lock");
        if (FileLocks.Take(path, exclusive: true, LockTimeout) is not { } held)
        {
            return;
        }

        if (FileLocks.IsHeld(path))
        {
            _places.Add((directory, held));
        }
        else
        {
            held.Dispose();
        }
    });
}
