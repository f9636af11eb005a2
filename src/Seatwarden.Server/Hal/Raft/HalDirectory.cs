using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Server.Hal.Raft;

/// <summary>The part of STATE_DIR that a HAL member has: its log, its snapshots, and the file that gives it a vote.</summary>
internal sealed class HalDirectory(string stateDirectory)
{
    private const string Header = "Seatwarden HAL state, format ";
    private const int Format = 1;
    private const int RoomNeeded = 1024 * 1024;

    public string Location { get; } = Path.Combine(stateDirectory, "hal");

    public string SetAsideLocation => Location + ".set-aside";

    public bool HasVote => File.Exists(Marker);

    private string Marker => Path.Combine(Location, "member");

    /// <exception cref="Licensing.LicensingException">It is of a newer format.</exception>
    public void RefuseNewer()
    {
        if (HasVote && Numbers.TryParse(TextFile.Read(Marker).Replace(Header, "").Trim(), 0, int.MaxValue, out var format))
        {
            StoredFormat.RefuseNewer(Location, format, Format);
        }

        using var mark = RaftMark.FileIn(Location);
        mark.Read(RaftMark.Read);
    }

    /// <exception cref="InvalidDataException">It has a vote, and no log.</exception>
    public void Prepare()
    {
        if (HasVote && !Directory.Exists(Path.Combine(Location, RaftLog.DirectoryName)))
        {
            throw new InvalidDataException("Its log is missing.");
        }

        Durable.CreateDirectory(Location);
    }

    /// <exception cref="Licensing.LicensingException">It cannot be written.</exception>
    public void GiveVote() => AtomicFile.Write(Marker, $"{Header}{Format}\n", overwrite: true);

    /// <summary>In one step, so that no crash leaves a vote without its log.</summary>
    public void SetAside()
    {
        if (!Directory.Exists(Location))
        {
            return;
        }

        if (Directory.Exists(SetAsideLocation))
        {
            Directory.Delete(SetAsideLocation, recursive: true);
        }

        Directory.Move(Location, SetAsideLocation);
        Durable.SyncDirectoryOf(Location);
    }

    /// <summary>Asks the system first, so that a disk with room is not written to.</summary>
    /// <exception cref="IOException">It is full.</exception>
    public void CheckRoom()
    {
        if (new DriveInfo(stateDirectory).AvailableFreeSpace < RoomNeeded)
        {
            CheckDisk(needsRoom: true);
        }
    }

    /// <exception cref="IOException">It is full or failing.</exception>
    public void CheckDisk(bool needsRoom)
    {
        var path = Path.Combine(stateDirectory, "probe");
        using var probe = new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.Read, 0, FileOptions.DeleteOnClose);
        probe.Write(new byte[needsRoom ? RoomNeeded / 4 : 0]);
        Durable.Sync(probe);
    }
}
