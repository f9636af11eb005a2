using System.Runtime.Intrinsics.X86;

namespace Seatwarden.Licensing.Machines;

internal static class Hypervisor
{
    private static readonly string[] FirmwareNames = ["QEMU", "KVM", "VMware", "VirtualBox", "Xen", "Parallels", "Virtual Machine", "Apple Virtualization", "Google Compute Engine", "Amazon EC2"];

    public static bool? FromProcessor() => X86Base.IsSupported ? IsGuest(leaf => X86Base.CpuId(leaf, 0)) : null;

    public static bool IsGuest(Func<int, (int Eax, int Ebx, int Ecx, int Edx)> cpuid)
    {
        if (cpuid(1).Ecx >= 0)
        {
            return false;
        }

        // With Hyper-V on, physical Windows runs under it too, as the one partition that may create others.
        var isHyperV = cpuid(0x40000000) is (_, 0x7263694D, 0x666F736F, 0x76482074);
        return !(isHyperV && (cpuid(0x40000003).Ebx & 1) != 0);
    }

    public static bool IsNamedIn(string firmware) =>
        !firmware.Contains(".metal", StringComparison.Ordinal) && FirmwareNames.Any(name => firmware.Contains(name, StringComparison.OrdinalIgnoreCase));
}
