using System.Diagnostics;

namespace Seatwarden.Testing;

/// <summary>The letters are those of faulty_disk.c.</summary>
internal enum DiskFault
{
    None = '-',
    FailedSyncs = 'F',
    SlowSyncs = 'S',
    HungSyncs = 'H',
    LostSyncs = 'L',
}

/// <summary>Makes the syncs under one directory misbehave, for the processes that are started with its variables.</summary>
internal sealed class FaultyDisk(Scratch files, string directory = "state")
{
    private static readonly Lazy<string> Library = new(Compile);

    public string[] Variables => [$"LD_PRELOAD={Library.Value}", $"DISK_ROOT={files[directory]}", $"DISK_FAULT={files["fault"]}"];

    public void Set(DiskFault fault)
    {
        File.Delete(files["fault"]);
        if (fault != DiskFault.None)
        {
            File.CreateSymbolicLink(files["fault"], $"{(char)fault}");
        }
    }

    private static string Compile()
    {
        var library = Path.Combine(AppContext.BaseDirectory, "faulty_disk.so");
        var source = Repository.PathOf("tests/Seatwarden.Testing/Processes/faulty_disk.c");
        using var compiler = Process.Start("gcc", ["-shared", "-fPIC", "-O2", source, "-o", library]);
        compiler.WaitForExit();
        return compiler.ExitCode == 0 ? library : throw new InvalidOperationException($"{source} does not compile.");
    }
}
