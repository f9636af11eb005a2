using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Vendor.Kits;

/// <summary>An lmx-serv that can be copied to another machine, and the libraries and notices that must go with it.</summary>
internal sealed record ServerProgram(FileInfo Program, FileInfo[] Libraries)
{
    // Every .NET launcher contains this signature, preceded by the offset of the program bundled in it. An offset of zero means
    // that the program is in other files.
    private static readonly byte[] EmptyLauncherSignature =
        [.. new byte[8], .. Convert.FromHexString("8B1202B96A612038727B930214D7A03213F5B9E6EFAE3318EE3B2DCE24B36AAE")];

    public string Extension => Words.Same(Program.Extension, ".exe") ? ".exe" : "";

    /// <summary>Where the site's other commands would be in a release archive. The files may not exist.</summary>
    public FileInfo[] Tools => [Beside("lmxendutil"), Beside("lmxrun")];

    /// <exception cref="LicensingException">The file is missing, or a copy of it would not run.</exception>
    public static ServerProgram At(string path)
    {
        var given = new FileInfo(path);
        var program = given.Exists ? given.ResolveLinkTarget(returnFinalTarget: true) as FileInfo ?? given : given;
        if (!program.Exists)
        {
            throw new LicensingException(ReturnCode.FileReadError, $"Cannot read {path}: there is no such file.");
        }

        var isBatchShim = program.Extension.Equals(".cmd", StringComparison.OrdinalIgnoreCase);
        if (isBatchShim || File.ReadAllBytes(program.FullName).AsSpan().IndexOf(EmptyLauncherSignature) >= 0)
        {
            throw new LicensingException(
                ReturnCode.InvalidParameter,
                $"{path} only launches a server that lies elsewhere, as a .NET tool's command does, so a copy would not run. "
                + "Give --server the lmx-serv of a release archive for the site's system, or leave it out.");
        }

        return new(program, [.. Matching("*e_sqlite3.*"), .. Matching("NOTICES-lmx-serv.txt")]);

        FileInfo[] Matching(string pattern) => program.Directory?.GetFiles(pattern) ?? [];
    }

    private FileInfo Beside(string command) => new(Path.Combine(Program.DirectoryName ?? "", command + Extension));
}
