using System.Diagnostics;

namespace Seatwarden.Testing;

/// <summary>What an administrator, a backup program or a failing disk does to files.</summary>
internal static class Copies
{
    /// <summary>Replaces a directory. A file that goes away meanwhile is left out, as by any backup program.</summary>
    public static void Copy(this Scratch files, string from, string to)
    {
        files.Remove(to);
        // Not File.Copy: closing a database in its server's process would drop the server's locks on it.
        var copy = new ProcessStartInfo("cp", ["-r", files[from], files[to]]) { RedirectStandardError = true };
        using var copying = Process.Start(copy);
        copying.WaitForExit();
    }

    public static void Remove(this Scratch files, string directory)
    {
        if (Directory.Exists(files[directory]))
        {
            Directory.Delete(files[directory], recursive: true);
        }
    }

    public static void FlipBit(this Scratch files, string name, long offset, int bit = 0)
    {
        using var file = new FileStream(files[name], FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite);
        file.Position = offset;
        var value = file.ReadByte();
        file.Position = offset;
        file.WriteByte((byte)(value ^ (1 << bit)));
    }

    /// <summary>Flips a bit wherever the file has that text.</summary>
    public static void FlipBitIn(this Scratch files, string name, string text)
    {
        var bytes = File.ReadAllBytes(files[name]);
        var wanted = System.Text.Encoding.UTF8.GetBytes(text);
        var offsets = Enumerable.Range(0, bytes.Length).Where(offset => bytes.AsSpan(offset).StartsWith(wanted)).ToList();
        if (offsets.Count == 0)
        {
            throw new InvalidOperationException($"{name} does not contain {text}.");
        }

        foreach (var offset in offsets)
        {
            files.FlipBit(name, offset);
        }
    }

    public static void Truncate(this Scratch files, string name, long length)
    {
        using var file = new FileStream(files[name], FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        file.SetLength(length);
    }
}
